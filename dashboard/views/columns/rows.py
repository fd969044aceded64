"""Which rows are analysed."""

from functools import partial

import streamlit as st

from dashboard.telling.phrases import counted, sentences
from dashboard.views import controls, text
from dashboard.visit.choices import Choices
from dashboard.visit.choices.rows import BLANK, COMBINE, LEAVE
from dashboard.visit.workspace import Workspace

_MOST_NUMBERS_LISTED = 12
_CONSEQUENCES = {
    COMBINE: "Each person gets their first value of each characteristic, and their last take-up and outcome.",
    LEAVE: "Right only if the rows are different people. If they share a household or clinic, name it as the group "
    "that was offered the program together.",
}


def ask_about_repeats(choices: Choices) -> None:
    repeats, answer = choices.rows.question(), choices.rows.answer()
    if repeats is None:
        return

    def shown(option: str) -> str:
        if option not in repeats.rounds:
            return option.strip("()")
        return f"Those where {repeats.round} is {option} ({counted(repeats.rounds[option], 'row')})"

    with st.container(border=True):
        found = f"There are {repeats.rows:,} rows for {repeats.people:,} values of {repeats.identifier}."
        found += f" Among those that repeat: {', '.join(repeats.examples)}."
        if answer is None:
            text.callout(f"{found} The analysis needs one row a person.", "warning", "People have several rows each")
        else:
            text.paragraph(found)
        options, bound = [*repeats.rounds, COMBINE, LEAVE], controls.bound(choices, "repeats", answer)
        label = "Which rows describe the result?"
        st.selectbox(label, options, None, shown, placeholder="Choose", required=True, width=470, **bound)
        if answer in _CONSEQUENCES:
            text.small(_CONSEQUENCES[answer])
        elif repeats.round is not None:
            meaning = choices.table.descriptions.get(repeats.round)
            label_says = f'The file describes {repeats.round} as "{meaning}".' if meaning else ""
            text.small(sentences("Choose a round from after the offer.", label_says))


def choose(work: Workspace) -> None:
    choices = work.choices
    filtered = choices.rows.filtered()
    with controls.section(work, "Choose rows", bool(filtered)):
        st.multiselect(
            "Analyse only some rows, chosen by",
            choices.table.names,
            format_func=partial(controls.with_label, choices),
            placeholder="Nothing: use every row",
            help="Choose by what was known before the offer, such as site or age.",
            select_all=False,
            **controls.bound(choices, "filters", filtered),
        )
        for column in filtered:
            text.block(text.tag("h3", column))
            _condition(choices, column)


def _condition(choices: Choices, column: str) -> None:
    table, values = choices.table, choices.rows.kept_values(column)
    levels = table.levels(column)
    has_range = table.holds_dates(column) or (table.holds_numbers(column) and len(levels) > _MOST_NUMBERS_LISTED)
    if choices.rows.kept_range(column) or (has_range and not values):
        steps = [] if has_range or table.holds_numbers(column) else list(levels)
        controls.range_ends(choices, "where", column, ("Keep from", "Up to and including"), steps)
        return
    blank = [BLANK] if table.frame[column].hasnans else []
    st.multiselect(
        "Keep these values",
        list(dict.fromkeys([*levels, *blank, *values])),
        format_func=partial(controls.with_rows, levels),
        placeholder="All",
        wrap=True,
        **controls.bound(choices, ("where", column), values),
    )
