"""The three columns that every trial has: the offer, taking part and the outcome."""

import streamlit as st

from cpce_core.notes.questions import Asks
from dashboard.views import controls, doubts, naming, text
from dashboard.visit.choices import Choices
from dashboard.visit.choices.columns import NOT_RECORDED
from dashboard.visit.workspace import Workspace

# The arguments of `Roles` that the menus here set. A question about one is asked beside its menu.
YES_ARGUMENTS = ("offered", "took_part", "event")
_OF_EACH_VALUE = (Asks.THIRD_CODE, Asks.THIRD_NUMBER, Asks.STATUS_CODE)


def show(work: Workspace) -> None:
    offer, uptake, outcome = st.columns(3, border=True)
    with offer:
        _offer(work.choices)
    with uptake:
        _uptake(work.choices)
    with outcome:
        explanation = "A number, a scale, or yes and no, measured after the offer."
        column = _column(work.choices, "outcome", "Outcome (Y)", explanation)
        if column is not None:
            outcome_values(work.choices, column)
            naming.direction(work)
    if column is not None:
        _names(work, column)


def outcome_values(choices: Choices, column: str) -> None:
    values, label = choices.values, "Value that means it happened"
    is_timed = bool(choices.follow_up.of(column))
    if choices.shapes.cut(column) and values.yes("event", column) != ["No"]:
        text.paragraph(f"Cut into yes and no. It is yes in {values.levels(column).get('Yes', 0):,} rows.")
    elif values.is_amount(column) and not values.yes("event", column) and not is_timed:
        lowest, highest = choices.table.extent(column, choices.shapes.gaps(column))
        text.paragraph(f"A number, from {lowest:,.6g} to {highest:,.6g}.")
    elif (scale := values.scale(column)) and len(values.levels(column)) > 2 and not is_timed:
        if not values.hers("event", column):
            text.paragraph(f"Scored: {', '.join(f'{level} {score:g}' for level, score in scale.items())}.")
        controls.yes_levels(choices, "event", column, label, values.hers("event", column), "None: use the score")
    else:
        _which_means_yes(choices, "event", column, label)


def outcome_unit(work: Workspace, column: str) -> None:
    values = work.choices.values
    is_number = work.table.holds_numbers(column) or values.scale(column) or work.wording.outcome(column).unit
    if is_number and not values.yes("event", column) and not work.choices.follow_up.of(column):
        bound = controls.bound(work.choices, ("unit", column), work.wording.outcome(column).unit)
        st.text_input("Unit of the outcome", max_chars=20, placeholder="Such as days, mmHg or $", **bound)


def _names(work: Workspace, column: str) -> None:
    program, outcome, unit = st.columns(3)
    with program:
        naming.program_name(work)
    with outcome:
        naming.outcome_name(work)
    with unit:
        outcome_unit(work, column)


def _column(choices: Choices, role: str, label: str, explanation: str) -> str | None:
    column = shown = choices.columns.of(role)
    options = choices.table.names
    if role == "intermediate":
        options = list(dict.fromkeys([NOT_RECORDED, *options]))
        shown = NOT_RECORDED if choices.columns.uptake_is_unrecorded else column
    bound = controls.bound(choices, role, shown)
    st.selectbox(label, options, None, placeholder="Choose a column", required=True, help=explanation, **bound)
    text.small(choices.table.descriptions.get(column or "", ""))
    return column


def _offer(choices: Choices) -> None:
    column = _column(choices, "assignment", "Offered the program (Z)", "The arm to which each person was assigned.")
    if column is not None:
        _which_means_yes(choices, "offered", column, "Value that means offered")
        if len(choices.values.levels(column)) > 2:
            _which_means_yes(choices, "not_offered", column, "Comparison arm")


def _uptake(choices: Choices) -> None:
    explanation = "Whether each person took part. If the outcome exists only for survivors, choose survival here."
    column = _column(choices, "intermediate", "Took part (S)", explanation)
    if choices.columns.uptake_is_unrecorded:
        text.paragraph("The findings will be the effect of the offer, on everyone who was offered it.")
    elif column is None:
        text.small(f"If nobody noted who took part, choose {NOT_RECORDED}.")
    else:
        _uptake_values(choices, column)


def _uptake_values(choices: Choices, column: str) -> None:
    """Several numbers may be a count, or codes that each have a meaning."""
    values, least = choices.values, choices.values.least(column)
    if least is not None or values.is_amount(column):
        bound = controls.bound(choices, ("is a count", column), least is not None)
        st.checkbox("It is a count, such as of sessions", **bound)
    if least is not None:
        bound = controls.bound(choices, ("took_part_from", column), least)
        st.number_input("Took part means at least", step=1.0, format="%g", **bound)
    else:
        _which_means_yes(choices, "took_part", column, "Value that means took part")


def _which_means_yes(choices: Choices, name: str, column: str, label: str) -> None:
    """The menu is empty where the column's name or label speaks against the usual coding."""
    questions = [each for each in choices.questions() if each.column == column]
    if any(each.asks.is_a(*_OF_EACH_VALUE) for each in questions) and not choices.values.hers(name, column):
        is_open = any(map(choices.doubts.is_open, questions))
        text.small("Say below what its values mean." if is_open else "Its values mean what is said below.")
        return
    asked = [each for each in questions if (each.argument, each.chosen) == (name, None)]
    controls.yes_levels(choices, name, column, label, [] if asked else choices.values.yes(name, column))
    for question in asked:
        doubts.evidence(question)
