"""The files that the command writes, never harming one that exists, and the templates that it is given for them."""

import os
import shutil
import sys
import uuid
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from cpce_core import InputError
from cpce_core.trial import Trial
from dashboard.command.terminal import say
from dashboard.decisions import Decisions, Store
from dashboard.exports.saved import Origin
from dashboard.exports.templates import read_template, require_room
from dashboard.telling.story import Story
from dashboard.visit.handover import SLIDE_TEMPLATE, WORD_TEMPLATE, choices_for

# By ending: the module and function that make the file, and whether it holds patient-level data.
# They are imported when asked for, since the drawing libraries take a second to load.
_REPORTS = {
    ".html": ("report", "make_report", False),
    ".docx": ("word", "make_word_report", False),
    ".pptx": ("slides", "make_slides", False),
    ".xlsx": ("workbook", "make_workbook", True),
    ".csv": ("tables", "units_csv", True),
    ".py": ("script", "make_script", False),
    ".zip": ("figure_files", "make_figure_archive", False),
}
SAVED = {".cpce": ("saved", "save_analysis", True)}
# By a template's ending: the report that it is for, the function that checks it, and her decision that it is.
_FOR_WORD, _FOR_SLIDES = (".docx", "check_word_template", WORD_TEMPLATE), (".pptx", "check_template", SLIDE_TEMPLATE)
_TEMPLATES = {".dotx": _FOR_WORD, ".docx": _FOR_WORD, ".potx": _FOR_SLIDES, ".pptx": _FOR_SLIDES}


def checked(reports: Sequence[Path], save: Path | None, source: Path) -> list[Path]:
    wanted = [(save, SAVED)] if save else []
    wanted += [(path, _REPORTS) for path in reports]
    for path, endings in wanted:
        check_output(path.expanduser(), endings, source)
    return list(dict.fromkeys(path.expanduser() for path, _ in wanted))


def templates(given: Sequence[Path], outputs: Sequence[Path]) -> Store:
    """As the Share page keeps them. A template that cannot be used is refused before any fitting."""
    found: Store = {}
    endings = {output.suffix.lower() for output in outputs}
    for path in (each.expanduser() for each in given):
        if path.suffix.lower() not in _TEMPLATES:
            raise InputError(f"The template {path} must end in {' or '.join(_TEMPLATES)}.")
        ending, check, name = _TEMPLATES[path.suffix.lower()]
        if endings.isdisjoint([ending, *SAVED]):
            raise InputError(f"The template {path} is for a {ending} file. Ask for one with --report.")
        found[name] = (path.name, data := read_template(path))
        if any(output.exists() and output.samefile(path) for output in outputs):
            raise InputError(f"{path} is the template. Choose another name for the output.")
        _export(_REPORTS[ending][0], check)(data)
    if not endings.isdisjoint(SAVED):
        require_room(*(len(data) for _, data in found.values()))
    return found


def check_contents(outputs: Sequence[Path], trial: Trial) -> None:
    """Refuse, before any fitting, a file for which the trial has nothing."""
    for path in outputs:
        if path.suffix.lower() == ".csv" and not trial.characteristics:
            raise InputError(
                f"{path} would list each person's estimate, which needs characteristics. "
                "Name some that vary with --covariates, or ask for an .xlsx file."
            )


def write(story: Story, outputs: Sequence[Path], origin: Origin, share: Store) -> None:
    """A file that is refused, as one that she opened during the fitting, does not cost her the others.

    `share` holds her templates, and whatever else she decided on the Share page.
    """
    if not outputs:
        return
    choices, sheet = choices_for(share), origin.options.sheet
    decided = Decisions(reading={"sheet": sheet} if sheet else {}, share=share) if share else None
    arguments: dict[str, dict[str, Any]] = {
        "saved": {"origin": origin, "decided": decided},
        "script": vars(origin),
        "workbook": {},
        "tables": {},
    }
    refusals = []
    for path in outputs:
        module, function, private = (_REPORTS | SAVED)[path.suffix.lower()]
        try:
            write_whole(path, _export(module, function)(story, **arguments.get(module, {"choices": choices})))
        except InputError as refusal:
            refusals.append(refusal)
        else:
            say(f"Wrote {path}" + (", which contains patient-level data" if private else ""), sys.stderr)
    if refusals:
        raise InputError(" ".join(map(str, refusals))) if refusals[1:] else refusals[0]


def _export(module: str, function: str) -> Any:
    return getattr(import_module(f"dashboard.exports.{module}"), function)


def check_output(path: Path, endings: Collection[str], source: Path) -> None:
    """Refuse before any fitting what would fail after it."""
    if path.suffix.lower() not in endings:
        raise InputError(f"The name {path} must end in {' or '.join(endings)}.")
    with _explaining(path):
        if not path.parent.is_dir():
            raise InputError(f"There is no folder {path.parent}. Create it, or choose another.")
        if path.exists():
            if source.exists() and path.samefile(source):
                raise InputError(f"{path} is the file being read. Choose another name for the output.")
            if not path.is_file() or not os.access(path, os.W_OK):
                raise InputError(f"{path} is a folder, or is read-only. Choose another name.")
            # On Windows, a program that has the file open may forbid either writing to it or replacing it.
            path.open("r+b").close()
            path.replace(path)
        with _draft_beside(path.resolve()) as draft:
            draft.touch()


def write_whole(path: Path, data: bytes) -> None:
    """The file is replaced only once the new one is complete and on the disk."""
    with _explaining(path), _draft_beside(target := path.resolve()) as draft:
        with draft.open("xb") as stream:
            if target.exists():
                # Some network drives have no permissions to copy.
                with suppress(OSError):
                    shutil.copymode(target, draft)
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)


@contextmanager
def _draft_beside(path: Path) -> Iterator[Path]:
    draft = path.with_name(f".cpce-{uuid.uuid4().hex[:12]}.tmp")
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _explaining(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror}). Close any program that has it open, or choose another "
            "place. Any existing file of that name is unchanged."
        ) from None
