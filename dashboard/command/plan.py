"""The flags for a capacity, costs and a file to score, and the list that they give."""

import re
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from cpce_core import InputError
from cpce_core.intake.reading import ReadOptions, read_file
from dashboard.command.outputs import check_output
from dashboard.command.values import gather
from dashboard.exports.tables import safe_csv
from dashboard.telling.plan_choices import NewPeople, PlanChoices
from dashboard.telling.story import Story
from dashboard.topics import offer_list
from dashboard.topics.plan import make_plan, sheets

_AS_GIVEN = ("eligible", "cost_per_offer", "cost_per_participant", "budget", "currency", "draw")


def wishes(flags: Namespace, outputs: list[Path]) -> dict[str, Any]:
    """The choices that need no table, checked before any fitting. `outputs` are the other files to be written."""
    given = {name: value for name in _AS_GIVEN if (value := getattr(flags, name)) is not None}
    if flags.capacity is not None:
        given |= _capacity(flags.capacity)
    if flags.eligible is not None:
        given["new_rows"] = None
    PlanChoices(**given)
    if flags.score is None and flags.score_sheet is not None:
        raise InputError("--score-sheet names a sheet of the file of new people. Give that file with --score.")
    if flags.score is not None and flags.eligible is not None:
        raise InputError("With --score, the eligible people are those in that file. Leave out --eligible.")
    listed = [flags.list_file.expanduser()] if flags.list_file else []
    for path in listed:
        check_output(path, (".csv", ".xlsx"), flags.file.expanduser())
        if path.resolve() in (other.resolve() for other in outputs):
            raise InputError(f"{path} is named for two outputs. Give the list a name of its own.")
    if flags.score is not None:
        source = flags.score.expanduser()
        for path in (*outputs, *listed):
            check_output(path, [path.suffix.lower()], source)
        given["new_people"] = NewPeople(str(source), read_file(source, ReadOptions(sheet=flags.score_sheet)))
    return given


def with_plan(story: Story, flags: Namespace, given: dict[str, Any]) -> Story:
    """The story with her plan, on top of any that was saved. A plan that cannot be carried out is refused."""
    trial, new = story.result.trial, given.get("new_people")
    if flags.barred:
        given = given | {"barred": gather(flags.barred, trial.frame)}
    if flags.list_columns:
        given = given | {"columns": gather(flags.list_columns, trial.frame if new is None else new.reading.frame)}
    if not given and flags.list_file is None:
        return story
    story = replace(story, plan=replace(story.plan, **given))
    choices = story.plan
    if not (choices.share or choices.offers):
        if choices.budget is None:
            raise InputError("A plan needs --capacity, as a number of offers or a share such as 30%, or --budget.")
        if not (choices.cost_per_offer or choices.cost_per_participant):
            raise InputError("To see what the budget pays for, add --cost-per-offer or --cost-per-participant.")
    if choices.awaits_file and flags.list_file is not None:
        raise InputError(
            "This plan is for new people, whose file is never saved. Give it again with --score, or choose among the "
            "trial's people with --eligible."
        )
    if not story.labels.direction_stated:
        raise InputError("A plan needs to know which way is better. Add --higher-is-better or --lower-is-better.")
    if unknown := [name for name in given.get("barred", ()) if name not in trial.frame]:
        raise InputError(f"--bar names {', '.join(unknown)}, but the table has no such column.")
    if flags.cost_per_participant and not story.applies("take_up"):
        raise InputError("Taking part was not recorded, so participants cannot be counted. Use --cost-per-offer.")
    plan = make_plan(story)
    if absent := [name for name in given.get("columns", ()) if name not in plan.people.frame]:
        raise InputError(f"--list-columns names {', '.join(absent)}, but the people on the list have no such column.")
    return story


def list_file(story: Story, path: Path) -> bytes:
    if path.suffix.lower() == ".csv":
        return safe_csv(offer_list.offer_list(make_plan(story)))
    from dashboard.exports.workbook import as_workbook

    return as_workbook([*offer_list.sheets(story), *sheets(story)], story)


def _capacity(typed: str) -> dict[str, Any]:
    if found := re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*%\s*", typed):
        return {"share": float(found[1]) / 100, "offers": None}
    if re.fullmatch(r"\s*0?\.\d+\s*", typed):
        return {"share": float(typed), "offers": None}
    if re.fullmatch(r"\s*(\d{1,12}|\d{1,3}(,\d{3}){1,3})\s*", typed):
        return {"offers": int(typed.replace(",", "")), "share": None}
    raise InputError(f"--capacity takes a whole number of offers or a share such as 30%, not {typed}.")
