"""Her table as she meant it: with its codes as written, and with rows that are people."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cpce_core.arrays import Vector
from cpce_core.errors import InputError
from cpce_core.intake import limits
from cpce_core.intake.column_content import two_arms
from cpce_core.intake.doubt import Meaning, Question, of_a_value
from cpce_core.intake.joining import fill_unmatched, joined_remarks
from cpce_core.intake.noticing import copies
from cpce_core.intake.origin import kept_beside, was_kept
from cpce_core.intake.preparing.columns import check_columns, clean_column, plain_columns
from cpce_core.intake.roles import Roles
from cpce_core.intake.values import level_text
from cpce_core.intake.values.tidying import are_numbered, could_be_a_code, gap_words, read_codes
from cpce_core.notes import Note
from cpce_core.notes.columns import Reading
from cpce_core.notes.preparing import BadChoice, Caution
from cpce_core.notes.questions import Asks, Because, Means


@dataclass(eq=False)
class Meant:
    """To read `frame` again under the same roles changes nothing, so it is the table that a saved analysis keeps."""

    frame: pd.DataFrame
    notes: list[Note] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)


def as_meant(frame: pd.DataFrame, roles: Roles) -> Meant:
    check_columns(frame, roles)
    (notes, warnings), (filled, asked) = joined_remarks(frame, roles), fill_unmatched(frame, roles)
    meant = Meant(filled, notes + asked, warnings)
    for name in filter(None, (roles.cluster, roles.block, roles.identifier)):
        if (written := kept_beside(frame, "written", name)) is not None:
            meant.frame[name] = read_codes(written)
        elif was_kept(frame, "written", name) and frame[name].dtype.kind == "f":
            meant.warnings.append(Caution.CODES_AS_NUMBERS(column=name))
    _drop_imputed_copies(meant, roles)
    _repeat_counted_rows(meant, roles)
    for name in filter(None, (roles.cluster, roles.block, roles.identifier)):
        _settle_codes(meant, name, roles)
        if frame[name].dtype.kind in "iuf" and meant.frame[name].dtype.kind not in "iuf":
            meant.notes.append(Reading.AS_WRITTEN(column=name))
    return meant


def _settle_codes(meant: Meant, name: str, roles: Roles) -> None:
    """Leave a blank wherever a word for a gap is not itself a code."""
    codes, gaps = meant.frame[name], []
    for word in gap_words(codes):
        if could_be_a_code(word):
            is_code = _behaves_as_a_code(codes, word, two_arms(meant.frame[roles.assignment]), roles)
            for_code, for_gap = (Because.BY_VALUES(), None) if is_code else (None, Because.BY_CONVENTION())
            asks = Asks.WORD_AMONG_CODES(column=name, value=word, count=int((codes == word).sum()))
            question = of_a_value(asks, {"a_code": for_code, "missing": for_gap}).settle(roles.read_as.get(name, ()))
            meant.notes.append(question.note)
            if question.chosen == f"{word}_is_a_code":
                continue
        gaps.append(word)
    if gaps:
        meant.frame[name] = read_codes(codes.mask(codes.isin(gaps)))


def _behaves_as_a_code(codes: pd.Series, word: str, offer: Vector, roles: Roles) -> bool:
    """It has about as many rows as other codes. Among plain numbers, it must also keep to the arms as they do."""
    rows, sizes = (codes == word).to_numpy(), codes[codes != word].value_counts()
    if sizes.empty or rows.sum() > (1 if codes.name == roles.identifier else 3) * sizes.max():
        return False
    if not are_numbered(codes):
        return True
    arms = len(np.unique(offer[rows]))
    return bool(rows.sum() >= max(2, sizes.min() / 2) and arms == (1 if codes.name == roles.cluster else 2))


def _drop_imputed_copies(meant: Meant, roles: Roles) -> None:
    name = copies.imputation_column(plain_columns(meant.frame))
    if name is None or name in (roles.assignment, roles.intermediate, roles.outcome, roles.cluster, roles.block):
        return
    numbers = copies.copy_numbers(meant.frame[name])
    original = (numbers == 0).to_numpy()
    # Stata's mlong repeats only the rows that had a gap, so the original can be the larger.
    has_original = original.sum() >= (numbers == 1).sum()
    if name in roles.where:
        if not has_original or [level_text(value) for value in roles.where[name]] != ["0"]:
            meant.warnings.append(Caution.IMPUTED_VALUES(column=name))
        return
    first = Meaning("first_copy", Means.ONE_COPY(column=name))
    if has_original:
        first = Meaning("original", Means.ORIGINAL_ROWS(column=name, count=int(original.sum())), Because.BY_NAME())
    asks = Asks.IMPUTED_COPIES(column=name, copies=int(numbers.max()))
    question = Question(asks, [first, Meaning("no_copies", Means.NO_COPIES(column=name))])
    question = question.settle(roles.read_as.get(name, ()))
    (meant.warnings if question.chosen == "first_copy" or question.assumed else meant.notes).append(question.note)
    if question.chosen == first.key:
        meant.frame = meant.frame[original if has_original else (numbers <= 1).to_numpy()]


def _repeat_counted_rows(meant: Meant, roles: Roles) -> None:
    frame, name = meant.frame, roles.weight
    if name is None:
        unused = plain_columns(frame).drop(columns=list(dict(roles.columns())), errors="ignore")
        for other, column in unused.items():
            if copies.says_count(column) and copies.could_count(column) and copies.is_tabulated(frame, other):
                meant.warnings.append(Caution.COUNTS_LEFT_OUT(column=other))
        return
    counts, answers = clean_column(frame, name, roles).values, roles.read_as.get(name, ())
    if not copies.could_count(counts):
        return
    named, tabulated = copies.says_count(counts), copies.is_tabulated(plain_columns(frame), name)
    if not (named or tabulated or answers):
        return
    people = int(counts.sum())
    evidence = Because.BY_NAME() if named else Because.BY_VALUES()
    meanings = [
        Meaning("people", Means.COUNTS_OF_PEOPLE(column=name, rows=len(frame), count=people), evidence),
        Meaning("weights", Means.SAMPLING_WEIGHTS(column=name)),
    ]
    question = Question(Asks.COUNTS_OR_WEIGHTS(column=name), meanings).settle(answers, may_assume=named and tabulated)
    meant.notes.append(question.note)
    if question.chosen == "people":
        if people > limits.MAX_ROWS:
            raise InputError(BadChoice.TOO_MANY_COUNTED(column=name, count=people, limit=limits.MAX_ROWS))
        meant.frame = frame.iloc[np.repeat(np.arange(len(frame)), counts.fillna(0).astype(int))].copy(deep=False)
        meant.frame[name] = 1
