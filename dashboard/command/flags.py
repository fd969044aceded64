"""The command's flags. Each is supported for good, so none may be abbreviated.

A flag whose `dest` is a field of `Roles`, `Settings` or `ReadOptions` reaches it with no further code.
"""

from argparse import SUPPRESS, ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cpce_core.choices import CHOICES
from cpce_core.notes import Voice
from dashboard.command.values import ByColumn, NameList, column_name, missing_code

_COLUMN: dict[str, Any] = {"type": column_name, "metavar": "COLUMN"}
_COLUMNS: dict[str, Any] = {"type": NameList, "action": "append", "metavar": "A,B"}


class TerminalVoice(Voice):
    """The core's notes name arguments of `Roles`, which are flags here."""

    def option(self, name: str) -> str:
        return f"--stratum {name}" if name in CHOICES["stratum"] else "--" + name.replace("_", "-")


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
        help="write a report (.html), slides (.pptx), workbook (.xlsx), unit estimates (.csv), script (.py) or "
        "figures (.zip); may be repeated",
    )
    if saves:
        add("--save", type=Path, metavar="OUT.cpce", help="save the data, choices and results")


def _add_open(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="SAVED.cpce", help="a saved analysis")
    _add_output_flags(parser, saves=False)
    parser.add_argument("--dashboard", action="store_true", help="open it in the dashboard")
    _add_server_flags(parser)


def _add_analyze(parser: ArgumentParser) -> None:
    parser.set_defaults(dashboard=False)
    parser.add_argument("file", type=Path, metavar="FILE", help="a text, Excel, SPSS, Stata, SAS or Parquet table")

    add = parser.add_argument_group("columns").add_argument
    add("--assignment", required=True, **_COLUMN, help="offered the program (Z)")
    add("--intermediate", required=True, **_COLUMN, help="took part, or survived (S)")
    add("--outcome", required=True, **_COLUMN, help="the outcome (Y)")
    add(
        "--covariates",
        required=True,
        **_COLUMNS,
        help="characteristics known before the offer (X); repeat the flag for a name that holds a comma",
    )
    add("--id", dest="identifier", **_COLUMN, help="an ID, to which the unit estimates are joined")

    add = parser.add_argument_group("coding (repeat a flag to give several values)").add_argument
    add("--offered", action="append", metavar="VALUE", help="the value that means offered")
    add("--not-offered", action="append", metavar="VALUE", help="the comparison arm, if there are more than two")
    add("--took-part", action="append", metavar="VALUE", help="the value that means took part")
    add("--took-part-from", type=float, metavar="N", help="the count from which someone took part")
    add("--event", action="append", metavar="VALUE", help="the value of a yes/no outcome that means yes")
    add("--categorical", **_COLUMNS, help="number columns that hold codes")
    add(
        "--missing",
        dest="missing_codes",
        action=ByColumn,
        type=missing_code,
        metavar="COLUMN=VALUE",
        help="a value that means missing",
    )

    add = parser.add_argument_group("reading the file (detected unless given)").add_argument
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--header-row", type=int, metavar="N", help="the row that holds the column names, counted from 1")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1252")
    add("--separator", metavar="MARK", help="one character, or tab or space")
    add("--decimal", metavar="MARK", help="a point or a comma")

    add = parser.add_argument_group("method").add_argument
    add("--stratum", choices=CHOICES["stratum"], help="default: compliers, or always_takers in a survival design")
    add("--estimator", choices=CHOICES["estimator"], help="default: one_step")
    add("--second-stage", choices=CHOICES["second_stage"], help="default: auto")
    add("--seed", type=int, metavar="N", help="default: 0")
    add("--level", type=float, metavar="P", help="the intervals' level (default: 0.95)")
    add("--folds", type=int, metavar="N", help="folds for cross-fitting (default: 5)")
    add("--offer-chance", type=float, metavar="P", help="the chance of the offer, if it is known")
    add("--preset", choices=["hotspotting"], help="the learners and forest of the paper's application")

    words = parser.add_argument_group("wording")
    words.add_argument("--title", metavar="TEXT", help="the title of the slides and report")
    words.add_argument("--program", metavar="TEXT", help='the program within a sentence, such as "the workshop"')
    words.add_argument("--outcome-name", metavar="TEXT", help="the outcome within a sentence")
    add = words.add_mutually_exclusive_group().add_argument
    for name, higher in (("higher", True), ("lower", False)):
        meaning = f"a {name} outcome is good (default: guessed from its name)"
        add(f"--{name}-is-better", dest="higher_is_better", action="store_const", const=higher, help=meaning)
    _add_output_flags(parser, saves=True)
