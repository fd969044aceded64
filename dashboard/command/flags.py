"""The command's flags. Each is supported for good, so none may be abbreviated.

A flag whose `dest` is a field of `Roles`, `Settings` or `ReadOptions` reaches it with no further code.
"""

import re
from argparse import SUPPRESS, ArgumentParser, Namespace
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from cpce_core.notes import Note, Voice
from cpce_core.settings import CHOICES
from dashboard.command import values
from dashboard.command.values import later, listed_as, text_as

_COLUMN: dict[str, Any] = {"type": values.column_name, "metavar": "COLUMN"}
_COLUMNS: dict[str, Any] = {"type": later(values.read_names), "action": "append", "metavar": "A,B"}
# The arguments whose flags are not their own names.
_FLAGS = {
    "identifier": "--id",
    "missing_codes": "--missing",
    "assumption": "--assume",
    "repeats": "--join-repeats",
    "shapes": "see the flags for shaping columns",
    **{name: f"--stratum {name}" for name in CHOICES["stratum"]},
    **{name: f"--assume {name}" for name in CHOICES["assumption"]},
}
# A refusal that is about another outcome, or about the second table, names the flags for that.
_FLAGS_WITHIN = {"OTHER_OUTCOME": {"event": "--other-event"}, "SECOND_TABLE": {"sheet": "--join-sheet"}}


class TerminalVoice(Voice):
    """The core's notes name arguments of `Roles` and `Settings`, which are flags here."""

    def __init__(self, flags: Mapping[str, str] | None = None) -> None:
        self._flags = {**_FLAGS, **(flags or {})}

    def option(self, name: str) -> str:
        return self._flags.get(name, "--" + name.replace("_", "-"))

    def answer(self, column: str, argument: str, value: str) -> str:
        flag = self.option(argument)
        given = f"{column}={value}" if flag in ("--read-as", "--other-event") else value
        return f"{flag} {given}" if re.fullmatch(r"[\w.=+-]+", given) else f'{flag} "{given}"'


def refusal_text(note: Note) -> str:
    return TerminalVoice(_FLAGS_WITHIN.get(note.kind)).say(note)


def parse(argv: Sequence[str] | None) -> Namespace:
    parser = ArgumentParser(
        prog="cpce",
        description="Did the program work for the people who took part, for whom, and how sure can we be? "
        "With no command, opens the dashboard.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    _add_server_flags(parser)
    parser.set_defaults(port=None, no_browser=False, dashboard=True, file=None)
    commands = parser.add_subparsers(dest="command", metavar="[COMMAND]")
    _add_analyze(commands.add_parser("analyze", help="analyse a table and print the findings", allow_abbrev=False))
    _add_open(commands.add_parser("open", help="reopen a saved analysis, without refitting", allow_abbrev=False))
    flags = parser.parse_args(argv)
    if flags.version:
        print("cpce", _version())
        parser.exit()
    if not flags.dashboard and (flags.port is not None or flags.no_browser):
        parser.error("--port and --no-browser apply only to the dashboard")
    if flags.command == "open" and flags.dashboard and flags.json:
        parser.error("choose --json or --dashboard, not both")
    return flags


def _version() -> str:
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version("cpce")
    except PackageNotFoundError:
        return "(not installed)"


def _add_server_flags(parser: ArgumentParser) -> None:
    # Without SUPPRESS, a command's defaults would undo the same flags given before its name.
    add = parser.add_argument
    add("--port", type=int, default=SUPPRESS, metavar="N", help="the dashboard's port (default: 8501 or the next free)")
    add("--no-browser", action="store_true", default=SUPPRESS, help="print the dashboard's address only")


def _add_output_flags(parser: ArgumentParser, saves: bool) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object instead of sentences")
    add(
        "--report",
        type=Path,
        action="append",
        default=[],
        metavar="OUT",
        help="write a report (.html or .docx), slides (.pptx), workbook (.xlsx), unit estimates (.csv), script (.py) "
        "or figures (.zip); may be repeated",
    )
    add(
        "--template",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="your organisation's Word (.dotx, .docx) or PowerPoint (.potx, .pptx) template, for the report or "
        "slides; may be repeated",
    )
    if saves:
        add("--save", type=Path, metavar="OUT.cpce", help="save the data, choices and results")


def _add_plan_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("whom to offer it to").add_argument
    add("--capacity", metavar="N", help="how many offers you can make: a number, or a share such as 30%%")
    add("--eligible", type=int, metavar="N", help="how many people you choose among; by default those on the list")
    add("--cost-per-offer", type=float, metavar="X", help="what each offer costs")
    add("--cost-per-participant", type=float, metavar="X", help="what each person who takes part costs besides")
    add("--budget", type=float, metavar="X", help="what you can spend")
    add("--currency", metavar="TEXT", help="the unit of the costs")
    add("--bar", dest="barred", **_COLUMNS, help="columns that the rule may not use")
    add("--score", type=Path, metavar="FILE", help="new people to choose among, in place of the trial's")
    add("--score-sheet", metavar="NAME", help="their sheet, in a workbook")
    add("--list", dest="list_file", type=Path, metavar="OUT", help="write who is offered, and why (.csv or .xlsx)")
    add("--list-columns", **_COLUMNS, help="further columns for the list")
    add("--draw", type=int, metavar="N", help="the draw that breaks ties (default: 1)")


def _add_open(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="SAVED.cpce", help="a saved analysis")
    _add_plan_flags(parser)
    _add_output_flags(parser, saves=False)
    parser.add_argument("--dashboard", action="store_true", help="open it in the dashboard")
    _add_server_flags(parser)


def _add_analyze(parser: ArgumentParser) -> None:
    parser.set_defaults(dashboard=False)
    parser.add_argument("file", type=Path, metavar="FILE", help="a text, Excel, SPSS, Stata, SAS, R or Parquet table")
    for add_group in (
        _columns,
        _coding,
        _design,
        _over_time,
        _rows,
        _shapes,
        _other_outcomes,
        _reading,
        _join,
        _method,
        _wording,
    ):
        add_group(parser)
    _add_plan_flags(parser)
    _add_output_flags(parser, saves=True)


def _columns(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("columns").add_argument
    add("--assignment", required=True, **_COLUMN, help="offered the program (Z)")
    add("--intermediate", **_COLUMN, help="took part, or survived (S); without it, the effect of the offer")
    add("--outcome", required=True, **_COLUMN, help="the outcome (Y)")
    add("--covariates", **_COLUMNS, help="characteristics known before the offer (X); without them, averages only")
    add("--id", dest="identifier", **_COLUMN, help="an ID, to which the unit estimates are joined")
    add("--planned-groups", **_COLUMNS, help="columns whose groups the trial set out to compare")


def _coding(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("coding (repeat a flag to give several values)").add_argument
    add("--offered", action="append", metavar="VALUE", help="the value that means offered")
    add("--not-offered", action="append", metavar="VALUE", help="the comparison arm, if there are more than two")
    add("--took-part", action="append", metavar="VALUE", help="the value that means took part")
    add("--took-part-from", type=float, metavar="N", help="the count from which someone took part")
    add("--event", action="append", metavar="VALUE", help="the value of a yes/no outcome that means yes")
    add("--categorical", **_COLUMNS, help="number columns that hold codes")
    missing = _of_a_column("missing_codes", values.read_value, "COLUMN=VALUE", "age=-99")
    add("--missing", **missing, help="a value that means missing")
    answer = _of_a_column("read_as", values.read_value, "COLUMN=ANSWER", "job=blank_is_no")
    add("--read-as", **answer, help="your answer to a question about a column, as the command gives it")


def _design(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("how the trial was run").add_argument
    add("--cluster", **_COLUMN, help="people who were assigned together, such as a clinic or household")
    add("--block", **_COLUMN, help="groups within which the offer was drawn, each with its own odds")
    add("--weight", **_COLUMN, help="sampling weights")
    add("--time", **_COLUMN, help="the time to the event or to the end of follow-up, or else their date")
    add("--time-from", **_COLUMN, help="the date on which follow-up started, if --time holds dates")
    add("--horizon", type=float, metavar="N", help="the time by which events are counted")
    add("--time-unit", metavar="UNIT", help="the horizon's unit, such as months (default: days, or as the name hints)")
    closed = "when follow-up closed, for those with no event and no time: a number, a date or a column"
    add("--followed-until", type=values.column_name, metavar="WHEN", help=closed)
    add("--competing", **_COLUMN, help="yes where follow-up ended with something that rules the event out")
    levels = "the value that says so, in that column or else in the outcome; may be repeated"
    add("--competing-levels", action="append", metavar="VALUE", help=levels)


def _over_time(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("visits, rates and stages").add_argument
    add("--visit", **_COLUMN, help="with a row for each visit, the column that names it")
    add("--main-visit", metavar="VALUE", help="the visit that the results are about (default: the last)")
    add("--visits", **_COLUMNS, help="with a column for each visit, those columns in order; the outcome is one of them")
    add("--exposure", **_COLUMN, help="the time over which a count was taken; the outcome is then a rate")
    add("--period", **_COLUMN, help="the stages in which the offer reached the clusters, as in a stepped wedge")


def _rows(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("choosing rows").add_argument
    where = _of_a_column("where", values.read_where, "CONDITION", "round=1")
    add("--where", **where, help='only these rows: round=1, site=A,B, age=18..64 or "age>=18"; may be repeated')
    add("--combine-rows", action="store_true", help="make one row of each person's rows")


def _shapes(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("shaping columns (each may be repeated)").add_argument
    shape = partial(_of_a_column, "shapes")
    add("--merge", **shape(values.read_merge, "COLUMN=NEW:A,B", "site=East:A,B"), help="merge levels under a new name")
    add("--order", **shape(listed_as("order"), "COLUMN=A,B", "pain=mild,bad"), help="the levels, from low to high")
    add("--cut", **shape(values.read_cut, "CONDITION", '"score>=10"'), help='yes within a range, such as "score>=10"')
    add("--bands", **shape(listed_as("bands"), "COLUMN=N,N", "age=40,65"), help="where a number's groups start")
    add("--year", **shape(values.read_year, "COLUMN", ""), help="use a date as its year")
    add("--age-on", **shape(text_as("age_on"), "COLUMN=DATE", "born=2024-01-31"), help="use a date as an age")
    add("--unit", **shape(text_as("unit"), "COLUMN=TEXT", "cost=$"), help="the unit in which it is measured")


def _other_outcomes(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("several outcomes").add_argument
    other = partial(_of_a_column, "other_outcomes")
    add("--other-outcomes", **other(values.read_outcomes, "A,B", ""), help="further outcomes, for one overview")
    add("--harms", **other(values.read_harms, "A,B", ""), help="further outcomes that are possible harms")
    add("--other-event", **other(listed_as("event"), "COLUMN=VALUE", "work=employed"), help="--event, for one of them")
    add("--other-better", **other(values.read_direction, "COLUMN=WAY", "pain=lower"), help="higher or lower")


def _of_a_column(role: str, read: Callable[[str, Any], Any], metavar: str, example: str) -> dict[str, Any]:
    return {"dest": role, "action": "append", "type": later(read, example), "metavar": metavar}


def _reading(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("reading the file (detected unless given)").add_argument
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--header-row", type=int, metavar="N", help="the row that holds the column names, counted from 1")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1252")
    add("--separator", metavar="MARK", help="one character, or tab or space")
    add("--decimal", metavar="MARK", help="a point or a comma")


def _join(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("a second table, matched by ID").add_argument
    add("--join", type=Path, metavar="FILE", help="its file; the first table decides who is in the trial")
    add("--join-sheet", metavar="NAME", help="its sheet; without --join, in the first table's workbook")
    key = "the ID's column, or LEFT=RIGHT if its names differ; repeat it for an ID of several columns"
    add("--join-on", action="append", metavar="COLUMN", help=key)
    add("--join-repeats", choices=["first", "last", "none"], help="which row to use where an ID has several")


def _method(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("method").add_argument
    add(
        "--assume",
        dest="assumption",
        choices=CHOICES["assumption"],
        help="could the offer change the outcome of someone whose taking part it does not change? exclusion is no, "
        "offer_matters is yes, and ignorability, the default, is not sure",
    )
    add("--stratum", choices=CHOICES["stratum"], help="default: compliers, or always_takers in a survival design")
    add("--estimator", choices=CHOICES["estimator"], help="default: one_step")
    add("--second-stage", choices=CHOICES["second_stage"], help="default: auto")
    add("--seed", type=int, metavar="N", help="default: 0")
    add("--level", type=float, metavar="P", help="the intervals' level (default: 0.95)")
    add("--folds", type=int, metavar="N", help="folds for cross-fitting (default: 5)")
    add("--offer-chance", type=float, metavar="P", help="the chance of the offer, if it is known")
    add("--preset", choices=["hotspotting"], help="the learners and forest of the paper's application")


def _wording(parser: ArgumentParser) -> None:
    words = parser.add_argument_group("wording")
    words.add_argument("--title", metavar="TEXT", help="the title of the slides and report")
    words.add_argument("--program", metavar="TEXT", help='the program within a sentence, such as "the workshop"')
    words.add_argument("--outcome-name", metavar="TEXT", help="the outcome within a sentence")
    name = _of_a_column("names", values.read_new_name, "COLUMN=TEXT", "sbp_0=Blood pressure")
    words.add_argument("--name", **name, help="a plainer name for a column, in titles and sentences; may be repeated")
    add = words.add_mutually_exclusive_group().add_argument
    for way, higher in (("higher", True), ("lower", False)):
        meaning = f"a {way} outcome is good (without either, no benefit or harm is claimed)"
        add(f"--{way}-is-better", dest="higher_is_better", action="store_const", const=higher, help=meaning)
