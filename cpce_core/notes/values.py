"""What is said about tidying a column's values."""

from cpce_core.notes.note import Kind


class Tidying(Kind):
    IN_DAYS = "Column {column:column} is in days."
    IN_SECONDS = "Column {column:column} holds hours, minutes and seconds, and is read as a number of seconds."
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


class BadDates(Kind):
    NOT_DATES = "Column {column:column} does not hold dates. Write them as 2024-01-31."
    DAY_OR_MONTH = (
        "The dates in column {column:column} do not show whether the day or the month comes first. "
        "Write them as 2024-01-31."
    )
