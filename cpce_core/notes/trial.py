"""What is said about the trial's design, and about the questions that it cannot answer."""

from cpce_core.notes.note import Kind


class Remark(Kind):
    SURVIVAL = (
        '{outcome:column} is missing where "Took part" is no, so {intermediate:column} is read as survival. '
        "Those rows still inform the chance of surviving."
    )


class Obstacle(Kind):
    DIED_AS_TOOK_PART = (
        '{outcome:column} is missing wherever {intermediate:column} has the value chosen for "Took part". If that '
        "value means died, choose the one that means survived{option:took_part}."
    )
    ONE_ARM = "{who} was offered the program, by column {column:column}, so there is no comparison."
    ONE_UPTAKE = "{who} took part, in both arms: column {column:column} never varies, so two cells are empty."
    ONLY_SURVIVORS = (
        "{outcome:column} does not exist for those who did not survive, so only the effect among those who survive "
        "either way{option:always_takers} is defined."
    )
    UPTAKE_FALLS = (
        "{what} is lower when offered ({offered:.0%}) than when not ({not_offered:.0%}), but the method needs the "
        "offer never to lower it. Check which values of {assignment:column} and {intermediate:column} mean yes."
    )
    EMPTY_CELL = "{fact}: that cell is empty, so the trial has none of these people."
    SMALL_CELL = "{count:only} {cell}. That cell is too small: it needs {needed}."
    NO_RISE = "The offer did not raise uptake ({share:.0%} in both arms), so nobody takes part because of it."
    OTHER_STRATA = "{reason} This trial allows: {strata}."
    NO_GAP = "The gap between groups cannot be split. {reason}"
