"""What is said about reading the columns."""

from cpce_core.notes.note import Kind


class Reading(Kind):
    TEXT = "{text}"
    YES_AND_NO = '"{role}" is yes where {column:column} is {yes}, and no where it is {no}.'
    BOTH = "{first} {second}"
    NOT_KNOWN = "It is missing where it is {levels} ({count:rows})."
    STATED_NUMBER = 'The outcome {column:column} is read as the number that each level states: "{text}" as {number}.'
    SCORED = (
        "The outcome {column:column} is scored from {low:g} to {high:g}: {steps}. To change that, reorder it or cut "
        "it into yes and no{option:shapes}."
    )
    AS_WRITTEN = "Column {column:column} holds codes, so its values are used as the file has them."
    CUT = '"Took part" means {column:column} is {least} or more.'
    NUMBER = "The outcome {column:column} is read as a number."
    NUMBER_OF_TWO_VALUES = (
        "The outcome {column:column} is read as a number. It has only two values: choose the one that means "
        "yes{option:event} to see percentage points."
    )
    MARKED_MISSING = "In column {column:column}, {codes} is treated as missing ({count:count} rows)."
    UNUSABLE = "Column {column:column} is not used: it {reason}."
    ALL_RARE = "Column {column:column} is not used: all of its levels are rare."
    REPEATED = "Column {column:column} is not used: it repeats {original:column}."
    POOLED = "In column {column:column}, {levels:,} rare levels are pooled."
    GAPS = "Column {column:column} is missing in {count:count} of the rows. They are kept, with a marker for it."


class Doubt(Kind):
    FIXES_A_ROLE = (
        "Column {column:column} is not used: it fixes {role:column} or is made from it. If it really predates the "
        "offer, some kinds of people have nobody to be compared with, and the results may be biased."
    )


class Refusal(Kind):
    NO_COLUMN = "There is no column named {column:column}. The table has {columns:columns}."
    MISSPELT = "There is no column named {column:column}. Did you mean {close:column}?"
    ON_ANOTHER_SHEET = (
        "{refusal} The file also has: {sheets}. Read one of those{option:sheet}, or add it as a second "
        "table{option:join_sheet}."
    )
    NOT_IN_NEW_TABLE = "The new table lacks these characteristics: {names}."
    SPELT_OTHERWISE = (
        "Column {column:column} of the new table has {found}, where the trial has {expected}. Write its values as the "
        "trial does, or leave blank any that the trial did not have."
    )
    NAMED_TWICE = "Two columns are named {column:column}. Give each its own name."
    EMPTY = '"{role}" needs values, but column {column:column} is empty. Choose another column.'
    BOTH_YES_AND_NO = (
        "The same value of column {column:column} cannot mean both yes and no. Choose one for "
        "each{option:offered,not_offered}."
    )
    NOT_A_COUNT = (
        "Column {column:column} does not hold numbers, so it cannot be cut at a count. Choose the values that mean "
        "took part{option:took_part}."
    )
    CUT_DIVIDES_NOBODY = (
        "{who} has a value of {column:column} that is {condition}, so that cut divides nobody. Move it."
    )
    SAME_OUTCOME = (
        "The outcome {column:column} is the same for everyone who is analysed, so there is no effect to estimate. "
        "Choose another."
    )
    SAME_BY_THE_HORIZON = (
        "{who} had the event in {column:column} by the horizon, so there is no effect to estimate. Choose another "
        "horizon{option:horizon}."
    )
    NO_EVENT = "No code of {column:column} is said to be the event. Choose the one that is{option:event}."
    TOO_LARGE = (
        "Column {column:column} holds numbers too large to be an outcome. Mark them as missing{option:missing_codes}."
    )
    TOO_SMALL = "Column {column:column} holds numbers too small to be an outcome. Use smaller units."
    NO_COMPARISON_ARM = (
        "Column {column:column} has several arms: {levels}. Choose the comparison arm too{option:not_offered}."
    )
    NEVER_VARIES = (
        '"{role}" needs two values, but column {column:column} never varies: {levels}. Choose another column.'
    )
    MANY_ARMS = (
        '"{role}" needs two values, but column {column:column} has {number:,}: {levels}. '
        "Choose the offered arm and the comparison arm{option:offered,not_offered}."
    )
    MANY_UPTAKES = (
        '"{role}" needs two values, but column {column:column} has {number:,}: {levels}. '
        "Choose which of them mean yes{option:took_part}, or the count from which it does{option:took_part_from}."
    )
    MANY_OUTCOMES = (
        '"{role}" needs numbers or two values, but column {column:column} has {number:,}: {levels}. '
        "Choose which of them mean yes{option:event}, or put them in order to score them{option:shapes}."
    )
    NO_CHARACTERISTIC = "None of the characteristics can be used. {reasons} Choose others, or none{option:covariates}."


class Choice(Kind):
    TWO_ROLES = "Column {column:column} has two roles: {first} and {second}. Give each its own column."
    NO_UPTAKE_COLUMN = "A value that means took part was given, but no column for it{option:intermediate}."
    TIME_AND_HORIZON = (
        "A follow-up time{option:time} and the time by which events are counted{option:horizon} go together. "
        "Give both, or neither."
    )
    START_WITHOUT_END = "A start date{option:time_from} needs the date on which follow-up ended{option:time}."
    BAD_HORIZON = "The time by which events are counted{option:horizon} must be a number from 0 up, not {given}."
    COMPETING_NEEDS_TIME = (
        "A competing event{option:competing,competing_levels} ends follow-up, so it needs a follow-up time"
        "{option:time,horizon}. Without one, count it as no event."
    )
    PLANNED_TOO_LATE = (
        "Column {column:column} was not known before the offer, so it cannot make planned groups"
        "{option:planned_groups}. Choose a characteristic."
    )
    NOT_TOGETHER = "{why}, so give only one of the two{option:{first},{second}}."
    OUTCOME_IS_NO_VISIT = "The outcome {column:column} is the main visit, and must be among the visits{option:visits}."
    PERIOD_NEEDS_CLUSTERS = (
        "A staged roll-out{option:period} needs the column of the groups that were reached together{option:cluster}."
    )
    BAD_TIME_UNIT = "The unit of time{option:time_unit} must be one of {known}, not {given}."
    NO_TIME_TO_DESCRIBE = (
        "A unit of time or a close of follow-up{option:time_unit,followed_until} needs a time{option:time}."
    )
    BAD_ANSWER = (
        'There is no way to read column {column:column} as "{given}"{option:read_as}. Copy the answer from the '
        "question."
    )
    CUT_NEEDS_ORDER = 'To cut column {column:column} at "{level}", give the order of its levels too{option:shapes}.'
    NOT_AN_OUTCOME = "Column {column:column} is not among the outcomes."
    BAD_OTHER_OUTCOME = "The choices for the outcome {column:column} must be a dict with any of: {known}."
