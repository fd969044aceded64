"""What is said about tidying a column's values."""

from cpce_core.notes.note import Kind


class Tidying(Kind):
    DURATION = "Column {column:column} is a length of time, and is read as a number of {unit}."
    INFINITE = "Column {column:column} is infinite in {count:rows}, treated as missing."
    MACHINE_GAPS = "Column {column:column} is marked as missing in {count:rows}."
    WORDS_AMONG_NUMBERS = "Column {column:column} holds numbers, so these entries are treated as missing: {entries}."
    TYPED_NUMBER = 'Column {column:column} is read as numbers: "{text}" as {number}.'
    BOUNDS = (
        'Column {column:column} gives only a limit in {count:rows}. The limit is used as the value: "{text}" as '
        "{number}."
    )
    SPELLINGS = (
        'Column {column:column} spells a value in more than one way: "{text}" is read as "{usual}", and others '
        "likewise."
    )


class Timing(Kind):
    CONVERTED = (
        "The table records the unit of {column:column}, so its times are put into {unit}, the unit of the "
        "horizon{option:time_unit}."
    )
    CONVERTED_FROM = "The times in {column:column} are converted from {stated} to {unit}."
    RELABELLED = (
        "Column {column:column} seems to be in {hinted}, but its numbers are taken as {unit}, unconverted. To convert "
        "them, give the column its own unit{option:shapes}."
    )
    FOLLOWED_UNTIL = "Those with no event and no time in {column:column} were followed until {until} ({count:people})."
    EVENT_WITHOUT_TIME = (
        "{count:people} had the event, but have no time for it in {column:column}. They count as lost, which "
        "understates the risk. Fill in their times if you can."
    )


class BadDates(Kind):
    NO_DATES = "Column {column:column} does not hold dates. Choose another column, or write them as 2024-01-31."


class BadTimes(Kind):
    DATES_NEED_A_START = "Column {column:column} holds dates. Name the column with the start date{option:time_from}."
    START_WITH_LENGTHS = (
        "Column {start:column} holds dates, but {column:column} does not. If that is how long each person was "
        "followed, leave out the start{option:time_from}. If not, write its dates as 2024-01-31."
    )
    NOT_TIMES = (
        "Column {column:column} holds neither lengths of time nor dates that can be read. Choose another"
        "{option:time}, or write them as 90 or as 2024-01-31."
    )
    BAD_CLOSING = (
        "The close of follow-up{option:followed_until} must be a number, a column, or a date such as 2024-01-31, not "
        '"{given}".'
    )
    CLOSED_TOO_SOON = (
        "Follow-up closed after {until:g} {unit}, so events cannot be counted over {horizon:g}. Choose an earlier "
        "horizon{option:horizon}."
    )
