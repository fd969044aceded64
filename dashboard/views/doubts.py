"""Any question about what a column means. The core words it, with its possible meanings and the evidence for each."""

import datetime
from collections.abc import Callable, Sequence
from functools import partial
from itertools import cycle, groupby

import streamlit as st

from cpce_core.intake.doubt import Question
from dashboard.telling.phrases import counted
from dashboard.views import controls, text
from dashboard.visit import state
from dashboard.visit.choices import Choices


def show(choices: Choices, questions: Sequence[Question]) -> None:
    """One that she has answered stays where it was. Those that the evidence settled are folded away."""
    in_view = (question for question in questions if question.by_default or not question.assumed)
    for _, group in groupby(in_view, lambda question: (question.column, question.asks.kind)):
        alike = list(group)
        for place, question in zip(cycle(st.columns(min(len(alike), 3))), alike):
            with place:
                _ask(choices, question)
    if assumed := [question for question in questions if question.assumed and not question.by_default]:
        with st.expander(f"What was assumed about {counted(len({each.column for each in assumed}), 'column')}"):
            for question in assumed:
                _ask(choices, question)


def _ask(choices: Choices, question: Question) -> None:
    with st.container(border=True, gap="xsmall"):
        say(question, choices.doubts.is_open(question))
        if question.typed is not None:
            _typed(choices, question)
        chosen = question.chosen if choices.doubts.typed(question) is None and not question.by_default else None
        meanings(question, chosen, partial(choices.doubts.choose, question))


def say(question: Question, is_open: bool) -> None:
    asks = text.said(question.asks).removesuffix(" Or else:")
    if is_open:
        text.callout(asks, "warning", "Only you can say")
    elif question.by_default:
        text.callout(asks, "warning")
    else:
        text.paragraph(asks)


def meanings(question: Question, chosen: str | None, choose: Callable[[str | None], None]) -> None:
    """A menu, since a radio button's label would read her column's name as Markdown."""
    said = {meaning.key: text.said(meaning.says) for meaning in question.meanings}
    bound = state.showing((question.column, question.topic), chosen, choose, "doubt")
    label = "What it means" if question.typed is None else "Or else"
    hint = f"Choose. Until then: {said[str(question.chosen)]}" if question.by_default else "Choose"
    st.selectbox(label, list(said), None if chosen is None else 0, said.__getitem__, placeholder=hint, **bound)
    evidence(question)


def evidence(question: Question) -> None:
    if found := [meaning for meaning in question.meanings if meaning.evidence is not None]:
        text.bullets(
            (f"{text.said(each.says)}? {text.said(each.evidence)}" for each in found if each.evidence), "", "small"
        )


def _typed(choices: Choices, question: Question) -> None:
    """One value for everyone, or a column that has it for each."""
    table, given = choices.table, choices.doubts.typed(question)
    column, write = given if given in table else None, partial(choices.doubts.type, question)
    name = (question.typed_argument, question.column)
    value, each = st.columns(2)
    if question.typed == "date":
        day = controls.as_day(given)
        bound = state.showing(name, day, lambda chosen: write(chosen and datetime.date.isoformat(chosen)), "day")
        value.date_input("On this date", None, *controls.DAYS, format="YYYY-MM-DD", **bound)
    else:
        bound = state.showing(name, None if column else controls.as_number(given), write, "number")
        value.number_input("After this long", 0.0, None, None, 1.0, "%g", placeholder="In the horizon's unit", **bound)
    fitting = [other for other in table.names if table.holds_numbers(other) or table.holds_dates(other)]
    options = [other for other in table.names if other == column or (other in fitting and other != question.column)]
    each.selectbox(
        "Or as given in",
        options,
        None if column is None else 0,
        placeholder="A column",
        **state.showing(name, column, write, "column"),
    )
