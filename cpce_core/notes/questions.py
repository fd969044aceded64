"""What is asked when a column can be read in more than one way: the question, the meanings and the evidence."""

from cpce_core.notes.note import Kind


class Asking(Kind):
    OPEN_QUESTION = "{asks} {meanings}"
    MEANING = "({number}) {says}{answer:answer}. {evidence}"
    ANSWERED = "{says}."
    ASSUMED = "{says}. {evidence}{others:otherwise}"
    BY_DEFAULT = "{asks} Until that is answered: {says}.{others:otherwise}"


class Asks(Kind):
    WHICH_MEANS_YES = (
        'It is not clear which value of column {column:column} means yes for "{role}": {levels}. '
        "Choose it{option:{argument}}."
    )
    TICKED_OR_BLANK = "Column {column:column} holds only {levels} and blanks ({count:count}). What does a blank mean?"
    BLANK_UPTAKE = "Column {column:column} is blank for those who were not offered the program. What does that mean?"
    THIRD_CODE = "Column {column:column} holds {value} ({count:rows}) beside {no} and {yes}. What does {value} mean?"
    THIRD_NUMBER = (
        "Column {column:column} holds {value} ({count:rows}) beside 0 and 1. If it is a count, give the number from "
        "which someone took part{option:took_part_from}. If not, what does {value} mean?"
    )
    STATUS_CODE = (
        "How did follow-up end{option:event,competing_levels} where {column:column} is {value} ({count:rows})?"
    )
    WHICH_DECIMAL = (
        'Column {column:column} holds "{text}", and the file does not show whether that has decimals or thousands.'
    )
    UNMATCHED = (
        "The second table has no row for {count:people}, and nobody in it has 0 in {column:column}. Does it list only "
        "those who had any?"
    )
    FAR_CODE = "Column {column:column} holds {value} ({count:rows}), far from its other values. What does that mean?"
    WORD_AMONG_CODES = 'Column {column:column} holds "{value}" ({count:rows}). What does that mean?'
    WHICH_UNIT = "In which unit are the times in column {column:column}?"
    NO_TIME_WITHOUT_EVENT = (
        "Column {column:column} gives no time for {count:people} who did not have the event: it is blank, zero or a "
        "word. Say when follow-up closed: a time, a date, or a column that has it for each person"
        "{option:followed_until}. Or else:"
    )
    DAY_OR_MONTH = "The dates in column {column:column} do not show whether the day or the month comes first."
    SWAPPED_DATES = "A spreadsheet may have swapped the day and the month of some dates in column {column:column}."
    UNREAD_DATES = (
        'Column {column:column} has a date that cannot be read in {count:rows}, such as "{text}". Write each as '
        "2024-01-31. Or else:"
    )
    COUNTS_OR_WEIGHTS = "Column {column:column} holds whole numbers. Does each row stand for that many people?"
    IMPUTED_COPIES = (
        "Column {column:column} seems to number {copies} imputed copies of the same people. Analysed together, they "
        "give intervals that are far too narrow. Use the table from before imputation, since missing values are "
        "adjusted for here. Or else:"
    )
    SEVERAL_ROWS = (
        "{count:count} rows repeat an ID in column {column:column}. If they are the same people, counting each row "
        "makes the intervals too narrow."
    )
    ORDER_OF_VISITS = (
        "The names in column {column:column} do not show which visit came first. Give their order{option:shapes}. "
        "Or else:"
    )
    FIRST_VISIT = "Was the first visit in column {column:column}, {visit}, before the offer?"
    CODES_IN_BLOCKS = "The same codes in {column:column} occur in several blocks of {block:column}. What are they?"
    REPEATED_IN_SECOND = (
        "In the second table, {count:people} have several rows that disagree, by {column:column}: {examples}. Remove "
        "the extra rows, or match on a further column too{option:join_on}. Or else:"
    )


class Means(Kind):
    VALUE_IS = "In column {column:column}, {value} means {meaning}"
    BLANK_WHEN_NOT_OFFERED = "Those not offered the program have no answer, and did not take part ({count:rows})"
    BLANK_IS_NO = "Only taking part is recorded, so those with no answer did not take part ({count:rows})"
    DECIMAL_MARK = "The {mark} marks the decimals"
    UNMATCHED_IS = "For those whom the second table lacks, {column:column} is {meaning} ({count:people})"
    TIMES_IN = "The times in column {column:column}, and the horizon, are in {unit}"
    FOLLOWED_TO_THE_END = (
        "Those with no event and no time in {column:column} were followed until the latest time in it ({count:people})"
    )
    NOT_FOLLOWED = "Those with no event and no time in {column:column} were lost at the start ({count:people})"
    DATE_ORDER = "The dates in column {column:column} give {order}"
    SWAPPED_BACK = "The day and the month are swapped back in {count:rows} of column {column:column}"
    DATES_AS_THEY_ARE = "The dates in column {column:column} are right as they stand"
    UNREAD_IS_MISSING = "A date in {column:column} that cannot be read is missing ({count:rows})"
    COUNTS_OF_PEOPLE = "Column {column:column} counts people, so the {rows:rows} are {count:people}"
    SAMPLING_WEIGHTS = "Each row is one person, and column {column:column} is a sampling weight"
    ORIGINAL_ROWS = "Only the original {count:rows} are analysed, without the imputed copies in {column:column}"
    ONE_COPY = (
        "Only the first imputed copy in {column:column} is analysed, so the intervals ignore the doubt in its imputed "
        "values"
    )
    NO_COPIES = "Column {column:column} does not number copies: each row is another person"
    RESTARTING = (
        "The codes in {column:column} start again in each block of {block:column}, so they are read as {clusters:,} "
        "separate clusters"
    )
    SPANNING = "Each code in {column:column} is one cluster, whatever the block of {block:column}"
    ROWS_ARE_VISITS = "The {rows:rows} are the visits of {count:people}, one for each {visit:column}"
    ROWS_COMBINED = "The {rows:rows} are of {count:people}, who each count once, with their last outcome or first event"
    ROWS_SEPARATE = "Each of the {rows:rows} is another person, whatever its {column:column}"
    VISITS_IN_ORDER = "The visits came in this order: {visits}"
    FIRST_VISIT_BEFORE = "Where {column:column} is {visit}, the offer was still to come, so that is a baseline"
    FIRST_VISIT_AFTER = "Where {column:column} is {visit}, the offer had been made, so that is a follow-up"
    ROW_OF_SECOND = "Where {column:column} repeats in the second table, the {which} row is used ({count:people})"
    NO_ROW_OF_SECOND = "Where {column:column} repeats in the second table, no row is used ({count:people})"


class Because(Kind):
    BY_CONVENTION = "That is the usual coding."
    BY_NAME = "The column's name suggests it."
    BY_LABEL = "The column's label suggests it."
    BY_WORDS = "The values' own words suggest it."
    BY_VALUES = "The pattern of its values suggests it."
    ONLY_A_FEW = "Most of the others have a time."
    ONLY_SWAPPABLE = "Every date that a spreadsheet could read either way is stored as a date, and the rest as text."
    OUT_OF_SEASON = "Some lie outside the period of the other dates, and would be inside it if swapped."
    A_ROW_A_VISIT = "Nobody has two outcomes for one {column:column}."
    SPELLS = "A person's rows end at different times, as spells at risk do."
    NOT_A_BASELINE = "It is not named as a baseline."
    ONE_ARM_EACH = "Each is then in one arm."
