"""What is said about joining a second table to the first."""

from cpce_core.notes.note import Kind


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
