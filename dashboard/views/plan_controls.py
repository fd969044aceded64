"""Where she gives her capacity and her costs, and bars columns from the rule."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from dashboard.findings.plan import USUAL_SHARE, capacity_of
from dashboard.telling.plan_choices import MOST, MOST_MONEY
from dashboard.telling.story import Story
from dashboard.visit import state
from dashboard.visit.workspace import Workspace

_PERCENT, _PEOPLE = "% of them", "people"
_WIDTH = 190


def show(work: Workspace, story: Story, in_trial: int) -> None:
    choices = story.plan
    new = choices.new_people
    eligible = (choices.eligible or in_trial) if new is None else len(new.reading.frame)
    offers = max(capacity_of(choices, eligible), 1)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if choices.offers is None:
            percent = round(100 * (choices.share or USUAL_SHARE), 6)
            bound = _bound(work, "percent", float(percent), lambda typed: {"share": typed / 100})
            st.number_input("Room for", 1e-6, 100.0, step=5.0, format="%g", width=_WIDTH, **bound)
        else:
            st.number_input("Room for", 1, MOST, width=_WIDTH, **_bound(work, "offers", choices.offers))
        in_unit: dict[str, Any] = {
            _PEOPLE: {"offers": offers, "share": None},
            _PERCENT: {"offers": None, "share": offers / eligible},
        }
        bound = _bound(work, "unit", _PERCENT if choices.offers is None else _PEOPLE, in_unit.__getitem__)
        st.selectbox("Counted as", [_PERCENT, _PEOPLE], width=_WIDTH, **bound)
        if new is None:
            st.number_input("Out of eligible people", 1, MOST, width=_WIDTH, **_bound(work, "eligible", eligible))
        usable = story.result.trial.characteristics
        st.multiselect(
            "The rule may not use",
            usable,
            format_func=story.name,
            placeholder="Any column is allowed",
            width=380,
            **_bound(work, "barred", [name for name in choices.barred if name in usable]),
        )
    with st.expander("Costs and budget"), st.container(horizontal=True):
        _money(work, "Cost per offer", "cost_per_offer", choices.cost_per_offer)
        if story.applies("take_up"):
            _money(work, "Cost per participant", "cost_per_participant", choices.cost_per_participant)
        _money(work, "Budget", "budget", choices.budget)
        bound = _bound(work, "currency", choices.currency)
        st.text_input("Currency", max_chars=12, placeholder="Such as €", width=_WIDTH, **bound)


def draw(work: Workspace, story: Story) -> None:
    st.number_input(
        "Number of the draw",
        1,
        MOST,
        width=_WIDTH,
        help="It settles ties. The same people and the same number give the same list, in any order of the rows. "
        "Fix it before you look at who is drawn.",
        **_bound(work, "draw", story.plan.draw),
    )


def _money(work: Workspace, label: str, name: str, value: float | None) -> None:
    bound = _bound(work, name, None if value is None else float(value))
    st.number_input(label, 0.0, MOST_MONEY, None, step=1.0, format="%.2f", width=_WIDTH, **bound)


def _bound(
    work: Workspace, name: str, value: Any, choices: Callable[[Any], dict[str, Any]] | None = None
) -> dict[str, Any]:
    """`choices` turns what a widget shows into what is stored, where the two differ."""
    bound = state.bound(work.plan, name, value, "plan")
    if choices is None:
        return bound
    return bound | {"on_change": lambda: work.plan.update(choices(st.session_state[bound["key"]]))}
