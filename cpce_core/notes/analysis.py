"""Why a comparison, a table or a plan does not apply, and notes on taking part in amounts."""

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


class Unreported(Kind):
    NOBODY_LOST = "Everyone's outcome is known, so there is no dropout to suppose anything about."
    RATIO_OF_A_NUMBER = "A ratio needs a yes/no outcome, a count or a rate, and {column:column} is none of these."
    NO_RISK_WITHOUT = "The risk without the offer is not clearly above zero, so a ratio to it would mean nothing."
    NO_RISK_WITH = "The estimated risk with the offer is zero, so its ratio has no interval. Use the difference."
    NO_PLANNED_GROUPS = "No comparison of groups was marked as planned{option:planned_groups}."
    NO_SUCH_PEOPLE = "There is no table of {given}. Choose one of: {known}."
    ALL_ALIKE_IN_TAKE_UP = "Of those offered the program, everyone or nobody took part, so there are not two groups."
    UNUSABLE_PLAN = "A planned comparison{option:planned_groups} cannot be made. {reason}"


class BadPlan(Kind):
    BAD_CAPACITY = "The number of offers must be at least 1, and no more than the number of eligible people."
    BAD_SHARE = "The share that you have room for must be above 0 and at most 1, such as 0.3, not {given}."
    BAD_AMOUNT = "The {what} must be a number of 0 or more, not {given}."
    TOO_FEW = (
        "The top {share:.1%} of the trial is fewer than {fewest} people, too few to judge. Try more offers or fewer "
        "eligible people."
    )
    NO_PARTICIPANTS = "Taking part was not recorded, so participants cannot be counted. Give a cost per offer alone."
    BUDGET_WITHOUT_COSTS = "To see what the budget pays for, give a cost per offer or per participant."
    SMALL_BUDGET = "The budget does not pay for one offer, which costs about {each:,.2f}."
