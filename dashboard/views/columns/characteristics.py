"""What was known of people before the offer, and her word that it was."""

from functools import partial

import streamlit as st

from cpce_core.intake.values import level_text
from dashboard.telling.phrases import listing
from dashboard.views import controls, text
from dashboard.views.pages import go_to
from dashboard.visit import state
from dashboard.visit.choices import Choices

_REASONS_IN_VIEW = 4
_MOST_REASONS = 200
_MOST_NAMED = 40


def show(choices: Choices) -> None:
    chosen = choices.characteristics.chosen()
    st.multiselect(
        "Characteristics (X)",
        choices.characteristics.possible(),
        format_func=partial(controls.with_label, choices),
        placeholder="None: averages only",
        wrap=True,
        **state.showing("covariates", chosen, choices.characteristics.choose, "roles"),
    )
    if chosen:
        text.paragraph("Use only what was known before the offer. Anything measured later can bias the results.")
    else:
        text.callout("With no characteristics, you will learn whether it worked, but not for whom.")
    reasons = {name: reason for name, reason in choices.characteristics.doubts().items() if name not in chosen}
    _left_out(reasons)
    if any(choices.table.holds_dates(name) for name in reasons):
        text.small("A date that you add is used as its year, or as an age.")
    identifier, categories, gaps = st.columns(3)
    with identifier:
        explanation = "Joins the estimates back to your records."
        controls.optional_column(
            choices, "identifier", "ID (optional)", choices.columns.of("identifier"), help=explanation
        )
    with categories:
        _categories(choices, chosen)
    with gaps:
        _missing_codes(choices)


def confirm(choices: Choices, next_page: str) -> None:
    """The way on. While the characteristics are only suggested, to take it is to vouch for them."""
    label = "Show the findings"
    if not choices.characteristics.are_confirmed():
        names = listing([str(name) for name in choices.characteristics.chosen()], _MOST_NAMED)
        question = "Were all of these known before the offer?"
        text.callout(f"{names}. If one was not, remove it from the characteristics.", title=question)
        label = "Yes, show the findings"
    if st.button(label, type="primary", icon=":material/arrow_forward:", icon_position="right"):
        choices.confirm()
        go_to(next_page)


def _left_out(reasons: dict[str, str]) -> None:
    by_reason: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        by_reason.setdefault(reason, []).append(str(name))
    lines = [
        f"{names[0]} {reason}." if len(names) == 1 else f"Each of these {reason}: {listing(names, _MOST_NAMED)}."
        for reason, names in by_reason.items()
    ]
    if lines:
        text.bullets(lines[:_REASONS_IN_VIEW], "Left out, unless you add them:", "small")
    if len(lines) > _REASONS_IN_VIEW:
        with st.expander("More columns that are left out", type="compact"):
            text.bullets(lines[_REASONS_IN_VIEW:_MOST_REASONS], style="small")


def _categories(choices: Choices, chosen: list[str]) -> None:
    categorical = choices.characteristics.categorical()
    st.multiselect(
        "Numbers that are really categories",
        [name for name in chosen if choices.table.holds_numbers(name) or name in categorical],
        placeholder="None",
        help="Such as a clinic's code, whose order means nothing.",
        **controls.bound(choices, "categorical", categorical),
    )


def _missing_codes(choices: Choices) -> None:
    possible = choices.gaps.possible_codes()
    st.multiselect(
        "Numbers that mean missing",
        possible,
        format_func=lambda code: f"{level_text(code[1])} in {code[0]}",
        placeholder="None marked" if possible else "None suspected",
        help="Codes such as −99 or 999 that stand apart from a column's other values.",
        **controls.bound(choices, "missing_codes", choices.gaps.marked_codes()),
    )
