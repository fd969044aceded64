"""What is said about choosing rows, combining them and shaping columns."""

from cpce_core.notes.note import Kind


class Rows(Kind):
    CHOSEN = "Only the rows where {column:column} is {condition} are analysed, which leaves out {count:rows}."
    COMBINED = (
        "Rows with the same {column:column} are one person's, so {rows:rows} are combined into {people:count}. Each "
        "has their first value of each characteristic, their last of taking part, and {outcome}"
    )
    LAST_OUTCOME = "their last recorded outcome."
    OUTCOME_OF_ROUND = "their outcome where {column:column} is {level}."
    FIRST_EVENT = "their first event, or else the end of their follow-up."
    AT_THE_VISIT = "The outcome is {outcome:column} where {column:column} is {visit}."
    STRAY_VISITS = "The outcomes in {count:rows} are not used: they have no {column:column}, or one that few share."
    FROM_FIRST_ROUND = "The offer may have changed {columns:columns}, so each person's earliest round supplies that."


class Shaped(Kind):
    MERGED = 'In column {column:column}, {levels} are merged as "{level}".'
    ORDERED = "The levels of {column:column} are put in this order: {levels}."
    CUT_TO_YES = "Column {column:column} is cut into yes, where it is {condition}, and no."
    BANDED = "Groups by {column:column} start at {edges}."
    YEAR = "Column {column:column} is used as the year of its date."
    AGE = "Column {column:column} is used as an age, in whole years, on {date}."
    UNIT = "Column {column:column} is measured in {unit}."
    CODES = "Column {column:column} seems, by its name, to hold codes, so its numbers are used as categories."
    DATE_UNSHAPED = "To use the dates in {column:column}, take their year or an age from them{option:shapes}."


class Caution(Kind):
    BY_ROW_ORDER = (
        "Some people have several values of {column:column}, and nothing says which came last, so the one lowest in "
        "the table is used. Name the column of visits{option:visit}."
    )
    CODES_AS_NUMBERS = (
        "Column {column:column} was read as numbers, which may have merged or dropped codes, and its rows have been "
        "changed since. Keep the table's index and that column as they were read, so that its codes can be restored."
    )
    COUNTS_LEFT_OUT = (
        "Column {column:column} seems to count the people in each row, but each row is analysed as one person. If it "
        "does, name it as the weight{option:weight}."
    )
    IMPUTED_VALUES = (
        "Column {column:column} seems to number imputed copies. The intervals ignore the doubt in imputed values, and "
        "are too narrow. Use the original rows if you have them: missing values are adjusted for here."
    )
    LATE_FILTER = (
        "Rows are chosen by column {column:column}, which {reason}. If the offer changed who is kept, the arms are no "
        "longer alike, and the results may be biased."
    )
    LATE_CHARACTERISTIC = (
        "Column {column:column} is used as a characteristic, but {reason}. If it came after the offer, leave it out: "
        "it can hide or distort the effect."
    )


class BadChoice(Kind):
    NOT_BY_COLUMN = "The choice of rows or shapes{option:{argument}} must be a dict, with an entry for each column."
    BAD_CONDITION = (
        "The condition on column {column:column}{option:{argument}} must be a list of values, or a range such as "
        '{{"from": 18, "to": 64}} with its lower end first.'
    )
    BAD_SHAPE = "The shape of column {column:column}{option:shapes} must be a dict with any of: {known}."
    BAD_SHAPE_PART = 'In the shape of column {column:column}{option:shapes}, "{part}" must be {expected}.'
    SHAPES_CLASH = 'The shape of column {column:column}{option:shapes} cannot have both "{first}" and "{second}".'
    NO_SUCH_VALUE = 'Column {column:column} has no value "{level}". It has {levels}.'
    NO_RANGE = (
        "Column {column:column} does not hold numbers, dates or levels in a known order, so it has no range "
        '"{condition}". List its values, or give their order{option:shapes}.'
    )
    NOT_NUMBERS = (
        "Column {column:column} does not hold numbers, so it cannot be cut into bands. Merge its levels "
        "instead{option:shapes}."
    )
    LEFT_UNORDERED = 'The order given for column {column:column} lacks "{level}". Add it, or mark it as missing.'
    NO_ROW_CHOSEN = "No row is left by the conditions on {columns:columns}{option:where}. Loosen or remove one."
    TOO_MANY_COUNTED = (
        "Column {column:column} counts {count:people}, past the limit of {limit:,}. If it is a sampling weight, say "
        "so{option:read_as}; if not, analyse a part of the table."
    )
    OFFER_DIFFERS = (
        "Rows with the same {identifier:column} cannot be combined: they differ in {column:column} for {count:people}. "
        "If the offer came in stages, name the period{option:period}. If not, choose one round{option:where}, or check "
        "the ID."
    )
    VISITS_NEED_AN_ID = "To follow people across {column:column}, name the column of their IDs{option:identifier}."
    TOO_MANY_VISITS = (
        "Column {column:column} has more than {most} values, so they are not visits that people share{option:visit}. "
        "Choose a column that names or numbers the visits."
    )
    VISIT_TWICE = (
        "In {count:count} cases, one {identifier:column} has different outcomes for the same {column:column}. Keep one "
        "row for each, or check the ID and the visit{option:identifier,visit}."
    )
    NO_FOLLOW_UP = "No visit in {column:column} after the offer has a value of {outcome:column}. Choose another."
    NO_SUCH_VISIT = (
        'The main visit{option:main_visit} cannot be "{visit}". The follow-ups with {outcome:column} are {visits}.'
    )
    NO_VISITS = "A main visit{option:main_visit} needs a row for each visit, and a column to name it{option:visit}."
