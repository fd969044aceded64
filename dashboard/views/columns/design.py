"""How was the offer decided? A simple trial passes this without a click."""

import streamlit as st

from dashboard.views import text
from dashboard.views.columns import controls
from dashboard.visit.choices import Choices
from dashboard.visit.choices.columns import DESIGN_ROLES
from dashboard.visit.workspace import Workspace

_QUESTIONS = {
    "cluster": (
        "Whole groups were offered it together",
        "Such as all the patients of a clinic, or a household. Choose the column that names the group (a cluster).",
    ),
    "block": (
        "It was drawn separately within",
        "Such as a lottery at each site, or matched pairs. Choose the column that names them (a block).",
    ),
    "weight": (
        "Some people stand for more than others",
        "As in a survey that followed up only a sample. Choose the column of sampling weights.",
    ),
}
_EVIDENCE = {
    "cluster": "Suggested because everyone with the same {column} is in the same arm.",
    "block": "Suggested by the name of {column}, or because the share offered differs between its values.",
    "weight": "Suggested because {column} looks like sampling weights. Clear it if it is what people weigh.",
}
_IN_SHORT = {"cluster": "by group", "block": "within blocks", "weight": "with weights"}


def show(work: Workspace) -> None:
    in_use = [role for role in DESIGN_ROLES if work.choices.columns.of(role) is not None]
    with controls.section(work, "**How was the offer decided?**", bool(in_use), _in_short(in_use)):
        for place, role in zip(st.columns(len(DESIGN_ROLES)), DESIGN_ROLES, strict=True):
            with place:
                _ask(work.choices, role)


def _in_short(roles: list[str]) -> str:
    if not roles:
        return "Person by person, in one draw"
    unit = [] if "cluster" in roles else ["person by person"]
    return ", ".join([*unit, *(_IN_SHORT[role] for role in roles)]).capitalize()


def _ask(choices: Choices, role: str) -> None:
    label, explanation = _QUESTIONS[role]
    column = choices.columns.of(role)
    controls.optional_column(choices, role, label, column, placeholder="No")
    is_suggestion = column is not None and choices.made.get(role) != column
    text.small(_EVIDENCE[role].format(column=column) if is_suggestion else explanation)
