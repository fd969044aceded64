"""Notes on several arms, and on taking part in amounts."""

from cpce_core.notes.note import Kind


class NoArms(Kind):
    ONE_ARM = "Only one level of {column:column} counts as offered{option:offered}, so there are no arms to compare."
    SEVERAL_CONTROLS = (
        "The arms are pooled, and not compared one by one, because several levels of {column:column} count as not "
        "offered. In a factorial trial, an arm set against all of those would be credited with the other factor's "
        "effect. To compare arms, choose one control{option:not_offered}."
    )


class NoAmounts(Kind):
    NOT_A_COUNT = "Taking part was not given as an amount with a cut{option:took_part_from}."
    SURVIVAL = "The outcome exists only for survivors, so there is no effect of the offer to divide among amounts."
    OFFER_MATTERS = (
        "An effect per unit credits all that the offer did to the amount taken, but the offer can matter by itself "
        "here{option:assumption}."
    )
    UNMOVED = "The offer did not clearly raise {column:column}, so there is no effect per unit to estimate."


class Cut(Kind):
    CLEAN = "Everyone who counts as not taking part has the lowest value of {column:column}."
    FEW_BELOW = (
        "{count:people} who count as not taking part had more than {lowest} of {column:column}: too few to matter."
    )
    SOME_BELOW = (
        "{count:people} who count as not taking part got some of the program: their {column:column} is above {lowest} "
        "but under the cut of {least}."
    )
    OVERSTATED = "Whatever the offer did through those amounts is credited to crossing the cut, which can overstate it."
    MIXED = "So the effect is that of reaching the cut, and not of the program against none of it."
