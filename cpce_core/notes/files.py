"""What is said about reading a file."""

from cpce_core.notes.note import Kind


class Found(Kind):
    MISNAMED = "The name ends in {ending}, but the file is read as the {format} that it is."
    UNPACKED = "The archive is unpacked, and {name} is read."
    LARGEST_SHEET = 'Of the {number} sheets, "{name}" is read, as the largest that is visible.'
    FITTING_SHEET = '"{name}" is read, since the larger "{largest}" does not have the columns of the trial.'
    LARGEST_TABLE = 'Of the {number} tables, "{name}" is read, as the largest.'
    GUESSED_ENCODING = (
        'The file does not state its encoding and is read as {encoding}. If "{example}" looks wrong, choose another.'
    )
    ENCODING = "The text is read as {encoding}. If accents look wrong, choose another encoding."
    ASSUMED_POINT = 'Column {column:column} holds "{text}", which is read with the point as the decimal mark.'
    ROW_LEFT_OUT = 'Row {row:,} ("{start}") is left out as {reason}.'
    ROWS_LEFT_OUT = '{number:,} rows, from row {row:,} ("{start}"), are left out as {reason}.'
    EMPTY_ROWS = "Empty rows among the data are left out ({number:,})."
    TOTAL_ROW = "Row {row:,} is left out as the total of the rows above it."
    TWO_HEADER_ROWS = "The column names are in row {row:,}, under titles for groups of them in the row above."
    NAME_REPEATED = "Column {place} repeats the name {name}, and is called {column:column}."
    NAME_BLANK = "Column {place} has no name, and is called {column:column}."
    NOT_ONE_VALUE = "Column {column:column} is left out: it does not hold one value for each row."
    DECLARED_MISSING = "Column {column:column} has codes that the file declares missing: {codes}."
    LABELLED_MISSING = "Column {column:column} has codes whose labels mean missing, and are treated so: {codes}."
    KEEPS_CODES = "Column {column:column} keeps its codes, as only some have labels."
    LABELLED_COUNT = 'Column {column:column} is read as numbers, which its labels only repeat, as in "{label}".'
    IMPOSSIBLE_DATES = "Column {column:column} has an impossible date in {count:rows}, treated as missing."


class Unreadable(Kind):
    IN_SHEET = 'Sheet "{name}": {refusal} {others}'
    OTHER_SHEETS = "Or choose another sheet{option:sheet}: {names}."
    NO_SUCH_SHEET = 'The {holder} has no {part} "{wanted}". Choose one of: {names}.'
    SEVERAL_FILES = "The ZIP archive holds {number} data files: {names}. Choose one{option:sheet}, or unpack it."
    MISREAD = (
        'The file has "{found}" where you expect "{wanted}", so it was read in the wrong encoding. Choose '
        "{encoding}{option:encoding}."
    )
    STRAY_CELLS = (
        "The table reaches to row {rows:,} and column {columns:,}, but nearly all of that is empty. "
        "Delete any stray cells far from the data, or save the data as CSV."
    )
    SHEET_TOO_LARGE = (
        "A sheet reaches to row {rows:,} and column {columns:,}, past the limit of {limit:,} cells. "
        "Delete any stray cells, or save the data as CSV."
    )
