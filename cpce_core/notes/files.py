"""What was found in a file or in joining two, and why that could not be done."""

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


class Joined(Kind):
    MATCHED = (
        "By {key:columns}, {count:count} of the first table's {rows:rows} have a match in the second. The rest have "
        "blanks in its columns. {others}"
    )
    NOT_IN_FIRST = "The second table's other {count:rows} are not used."
    MATCHED_BY_ARM = "{matched} {arms}"
    MATCHED_IN_ARM = "Where {column:column} is {level}, {count:count} of {rows:count} match."
    BY_CODES = "Column {column:column} is matched by the codes behind its labels."
    MATCHED_LOOSELY = "In {column:column}, {count:count} IDs match only if leading zeros, spaces and case are ignored."
    AMBIGUOUS_IDS = (
        "In {column:column}, {count:count} IDs differ from an ID of the other table only in leading zeros, spaces or "
        "case, but could be more than one person. They are not matched: write them alike in both tables."
    )
    RENAMED = "Columns of the second table whose names are taken get a number: {columns:columns}."
    TWIN_DIFFERS = (
        "Both tables have a column {column:column}, and they differ in {count:rows}. The first table's is used; the "
        "second's is called {twin:column}."
    )


class BadJoin(Kind):
    NOT_TABLES = "Both tables must be pandas DataFrames, with a different name for each column."
    WHICH_KEY = "It is not clear which column has the ID in both tables. Choose it{option:join_on}."
    NO_KEY = "The {table} table has no column named {column:column}. Choose the ID's column in each{option:join_on}."
    NO_MATCH = (
        "No value of {column:column} in the first table is among those of {other:column} in the second. Choose the "
        "columns that hold the same IDs{option:join_on}, or another sheet{option:join_sheet}."
    )
    ROUNDED = (
        "The IDs in column {column:column} of the {table} table have lost their last digits, as long numbers do in a "
        "spreadsheet or a Stata float. People would get each other's rows. Export that file again with the IDs as text."
    )
    BAD_REPEATS = "The row to use for a repeated ID{option:repeats} must be first, last or none, not {given}."
