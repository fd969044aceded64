"""Start work on a sample, a file or a saved analysis, and save it again."""

from contextlib import suppress
from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from cpce_core import InputError, Roles
from cpce_core.intake.reading import Reading, ReadOptions, read_bytes
from dashboard.decisions import Decisions, Store
from dashboard.exports.saved import Origin, open_saved, save_analysis
from dashboard.guessing import holds_trial
from dashboard.telling.labels import sample_labels, words_for
from dashboard.visit.choices import adopted
from dashboard.visit.joining import FIRST_ID, SECOND_ID, Second, joined
from dashboard.visit.table import Table
from dashboard.visit.visit import Upload
from dashboard.visit.wording import as_typed
from dashboard.visit.workspace import Workspace
from sample_data import Sample


def from_sample(sample: Sample) -> Workspace:
    table, roles, labels = Table(sample.load(), sample.descriptions), Roles(**sample.roles), sample_labels(sample)
    decided = Decisions(columns=adopted(table, roles), words=as_typed(labels, roles))
    return Workspace(sample.file_name, table, Origin(sample.file_name), labels, decided, roles, sample=sample)


def from_upload(upload: Upload) -> Workspace:
    if upload.is_saved_analysis:
        return _from_saved(upload)
    name, options = upload.name, dict(upload.options)
    reading = read_bytes(
        upload.data, name, ReadOptions(**{str(option): options[option] for option in options}), holds_trial
    )
    return Workspace(
        name,
        Table(reading.frame, reading.descriptions, reading.row_numbers),
        Origin(name, reading.options),
        words_for(name, lambda: upload.data),
        Decisions(reading=options),
        reading=reading,
        upload=upload,
        reviewed=False,
    )


def with_second(work: Workspace, upload: Upload | None, before: Second | None) -> Workspace:
    """The same first table with this second one, or with none, and nothing else decided."""
    assert work.reading is not None
    second = None if upload is None else joined(work.reading, upload, before)
    both = second.joined if second and second.joined else work.reading
    return replace(
        work,
        table=Table(both.frame, both.descriptions, both.row_numbers),
        origin=replace(work.origin, join=second.join if second else None),
        decided=Decisions(work.decided.reading, {"file": upload.name, **upload.options} if upload else {}),
        preset=None,
        opened=None,
        second=second,
        reviewed=False,
        changes=None,
    )


def joined_again(work: Workspace, upload: Upload, new: pd.DataFrame) -> Workspace | None:
    """Her work with this upload in place of its second table; None unless it has that table's IDs and columns."""
    join, table = work.origin.join, work.table.frame
    if join is None or not set(join.on.values()) <= set(new):
        return None
    shared = [name for name in new if name not in join.on.values() and name in table]
    added = list(table.attrs.get("joined", ()))
    if not added:  # An older saved analysis does not say which columns were added, but they come last.
        added = [f"{name}_2" if f"{name}_2" in table else name for name in shared]
        if not {table.columns[-1], work.choices.columns.of("outcome")} & set(added):
            return None
    first = table.drop(columns=added)
    of_first, of_second = (
        np.mean([name in new for name in names]) for names in (first.columns.drop(list(join.on)), added)
    )
    if work.choices.columns.of("assignment") in added or of_first > of_second or of_first == 1:
        return None
    rows = () if work.table.row_numbers is None else work.table.row_numbers
    reading = work.reading or Reading(first, "saved analysis", descriptions=work.table.descriptions, row_numbers=rows)
    options: Store = {FIRST_ID: list(join.on), SECOND_ID: list(join.on.values())}
    return with_second(replace(work, reading=reading), Upload(upload.name, upload.data, options), None)


def save(work: Workspace) -> bytes:
    story = work.story(lambda done, step: None)
    return save_analysis(story, work.origin, work.decided, work.table.descriptions)


def _from_saved(upload: Upload) -> Workspace:
    """Her own decisions return if they still give the saved analysis. If not, all that it used counts as decided."""
    saved = open_saved(upload.data)
    story, result, roles = saved.story, saved.story.result, saved.story.result.trial.roles
    table = Table(result.trial.given, saved.descriptions, story.plan.trial_rows)

    def resumed(decided: Decisions, preset: Roles | None) -> Workspace:
        return Workspace(upload.name, table, saved.origin, story.labels, decided, preset, result, upload=upload)

    hers = saved.decided or Decisions(reading={"sheet": sheet} if (sheet := saved.origin.options.sheet) else {})
    hers.plan = dict(story.plan.decided().items())
    if saved.decided is not None:
        # The file is not trusted, and a later version may suggest other things.
        with suppress(InputError, AttributeError, LookupError, TypeError, ValueError):
            work = resumed(hers, None)
            if work.choices.roles() == roles and (work.settings(), work.labels()) == (result.settings, story.labels):
                return work
    method, words = asdict(result.settings).items(), as_typed(story.labels, roles)
    return resumed(replace(hers, columns=adopted(table, roles), words=words, method=dict(method)), roles)
