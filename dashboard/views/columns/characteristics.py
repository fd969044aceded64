"""What was known of people before the offer, and her word that it was."""

from functools import partial

import streamlit as st

from dashboard.telling.phrases import listing
from dashboard.views import controls, text
from dashboard.views.pages import go_to
from dashboard.visit import state
from dashboard.visit.choices import Choices

_REASONS_IN_VIEW = 4
_MOST_REASONS = 200
_MOST_NAMED = 40
_MOST_TICKS = 24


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
    _doubtful(choices, chosen)
    reasons = {name: reason for name, reason in choices.characteristics.doubts().items() if name not in chosen}
    _left_out(reasons)
    if any(choices.table.holds_dates(name) for name in reasons):
        text.small("A date that you add is used as its year, or as an age.")
    identifier, categories = st.columns(2)
    with identifier:
        explanation = "Joins the estimates back to your records."
        controls.optional_column(
            choices, "identifier", "ID (optional)", choices.columns.of("identifier"), help=explanation
        )
    with categories:
        _categories(choices, chosen)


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


def _doubtful(choices: Choices, chosen: list[str]) -> None:
    doubtful = choices.characteristics.doubtful()
    if not doubtful:
        return
    more = f" The other {len(doubtful) - _MOST_TICKS:,} are in the menu above." if len(doubtful) > _MOST_TICKS else ""
    text.small(f"Nothing shows when these were measured. Tick any that were known before the offer.{more}")
    with st.container(horizontal=True):
        for name in doubtful[:_MOST_TICKS]:
            # A label is Markdown, but not between backticks.
            label = " ".join(controls.with_label(choices, name).replace("`", "'").split())
            st.checkbox(f"`{label}`", **controls.bound(choices, ("characteristic", name), name in chosen))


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
