"""Reshape a column for the analysis. Her table is never changed."""

from functools import partial

import streamlit as st

from cpce_core.intake.values import level_text
from dashboard.telling.phrases import listing
from dashboard.views import controls, text
from dashboard.visit import state
from dashboard.visit.choices import Choices
from dashboard.visit.choices.shapes import DATE_USES
from dashboard.visit.workspace import Workspace

_MOST_NUMBERS_AS_LEVELS = 12
_DATE_USES = ("Its year", "An age, on the date in another column", "An age, on one day")


def show(work: Workspace) -> None:
    choices = work.choices
    characteristics, reshaped = choices.characteristics.chosen(), choices.shapes.reshaped()
    dates = [name for name in characteristics if choices.table.holds_dates(name)]
    marked = [*filter(None, [choices.columns.of("intermediate")]), *choices.shapes.missing_codes()]
    options = list(dict.fromkeys([*choices.columns.outcomes(), *characteristics, *reshaped, *marked]))
    if not options:
        return
    with controls.section(work, "Reshape a column", bool(reshaped or dates)):
        text.small("Merge or reorder levels, set bands for groups, cut a score into yes and no, or use a date.")
        picked = work.views.get("reshaping")
        column = picked if picked in options else next(iter([*dates, *reshaped, *options]))
        st.selectbox("Column to reshape", options, width=470, **state.bound(work.views, "reshaping", column))
        _reshape(work, column)
        if reshaped:
            text.small(f"Reshaped so far: {listing([str(name) for name in reshaped], 20)}.")


def _reshape(work: Workspace, column: str) -> None:
    choices, table = work.choices, work.table
    shape = choices.shapes.of(column)
    if table.holds_dates(column):
        _date(choices, column)
    if table.holds_dates(column) or table.holds_numbers(column):
        _cut(choices, column, [])
        if column not in choices.columns.outcomes() or choices.decided.get(("bands", column)):
            _bands(choices, column)
    elif "cut" in shape:
        _cut(choices, column, choices.shapes.order(column) or choices.shapes.merged_levels(column))
    few_numbers = len(table.levels(column)) <= _MOST_NUMBERS_AS_LEVELS
    has_levels = few_numbers if table.holds_numbers(column) else not table.holds_dates(column)
    if has_levels or {"merge", "order"} & set(shape):
        _merge(work, column)
        _order(choices, column)
    if has_levels or choices.shapes.unknown_levels(column):
        _unknown(choices, column)


def _date(choices: Choices, column: str) -> None:
    use, names = choices.shapes.date_use(column), dict(zip(DATE_USES, _DATE_USES, strict=True))
    how, when = st.columns(2)
    bound = controls.bound(choices, ("date use", column), use)
    how.selectbox("Use the date as", DATE_USES, format_func=names.__getitem__, **bound)
    with when:
        if use == "age on a day":
            controls.day(choices, (use, column), "Age on")
        elif use == "age on a column":
            dates = [name for name in choices.table.names if name != column and choices.table.holds_dates(name)]
            chosen = choices.decided.get((use, column))
            controls.optional_column(choices, (use, column), "Age on the date in", chosen, dates)


def _cut(choices: Choices, column: str, levels: list[str]) -> None:
    controls.range_ends(choices, "cut", column, ("Count it as yes from", "Count it as yes up to"), levels)


def _bands(choices: Choices, column: str) -> None:
    st.text_input(
        "For groups, start a new band at",
        placeholder="Such as 40, 65",
        help="40, 65 gives three groups: under 40, 40 to 64, and 65 or more. The estimates still use the exact values.",
        disabled=not choices.shapes.may_have_bands(column),
        **controls.bound(choices, ("bands", column), choices.decided.get(("bands", column), "")),
    )


def _merge(work: Workspace, column: str) -> None:
    shapes, draft = work.choices.shapes, work.views
    levels = shapes.merged_levels(column)
    picked = [level for level in draft.get(("to merge", column), ()) if level in levels]

    def merge() -> None:
        # Read now: she may have typed the name and pressed the button in one go.
        name = draft.pop(("merged name", column), "")
        shapes.merge(column, draft.pop(("to merge", column), picked), name)

    which, name, button = st.columns([3, 2, 1], vertical_alignment="bottom")
    which.multiselect("Levels to merge", levels, wrap=True, **state.bound(draft, ("to merge", column), picked))
    typed = state.bound(draft, ("merged name", column), draft.get(("merged name", column), ""))
    name.text_input("Call them", max_chars=60, **typed)
    button.button("Merge", on_click=merge, disabled=len(picked) < 2, width="stretch")
    for new, old in shapes.merges(column).items():
        with st.container(horizontal=True, vertical_alignment="center"):
            text.paragraph(f"{new}: {', '.join('blanks' if level is None else level_text(level) for level in old)}")
            st.button("Undo", key=f"unmerge {column} {new}", on_click=shapes.unmerge, args=(column, new))


def _order(choices: Choices, column: str) -> None:
    shapes = choices.shapes
    st.multiselect(
        "Order of the levels, from low to high",
        shapes.merged_levels(column),
        placeholder="Pick the lowest first",
        wrap=True,
        select_all=False,
        **controls.bound(choices, ("order", column), shapes.placed_levels(column)),
    )
    if order := shapes.order(column):
        text.small(f"The order is now: {', '.join(order)}.")


def _unknown(choices: Choices, column: str) -> None:
    levels = choices.table.levels(column)
    st.multiselect(
        "Levels to treat as missing",
        list(dict.fromkeys([*levels, *choices.shapes.unknown_levels(column)])),
        format_func=partial(controls.with_rows, levels),
        placeholder="None",
        wrap=True,
        select_all=False,
        **controls.bound(choices, ("unknown", column), choices.shapes.unknown_levels(column), "shape"),
    )
