"""How was the offer decided? A simple trial passes this without a click."""

import streamlit as st

from dashboard.views import controls, text
from dashboard.visit.choices import Choices
from dashboard.visit.choices.columns import DESIGN_ROLES
from dashboard.visit.workspace import Workspace

_QUESTIONS = {
    "cluster": (
        "People were offered it, or took part, in groups",
        "Such as all the patients of a clinic, a household, or the class or coach of those who took part. Choose the "
        "column that names the group (a cluster).",
    ),
    "block": (
        "It was drawn separately within",
        "Such as a lottery at each site, or matched pairs. Choose the column that names them (a block).",
    ),
    "weight": (
        "Some people stand for more than others",
        "As in a survey that followed up only a sample. Choose the column of sampling weights.",
    ),
    "period": (
        "The groups started in stages, along",
        "As in a stepped wedge. Choose the column of periods: groups are compared within each.",
    ),
}
_EVIDENCE = {
    "cluster": "Suggested because everyone with the same {column} is in the same arm.",
    "block": "Suggested by the name of {column}, or because the share offered differs between its values.",
    "weight": "Suggested because {column} looks like weights or counts of people. Clear it if it is what people weigh.",
    "period": "Suggested because groups switch to the offer at different points of {column}.",
}
_CLASSES = "Suggested because only those who took part have a value of {column}, as with a class or a coach."
_IN_SHORT = {"cluster": "by group", "block": "within blocks", "weight": "with weights", "period": "in stages"}


def show(work: Workspace) -> None:
    roles = [*DESIGN_ROLES, *(["period"] if _may_be_staged(work.choices) else [])]
    in_use = [role for role in roles if work.choices.columns.of(role) is not None]
    with controls.section(
        work, "**How was the offer decided?**", bool(in_use), _in_short(in_use, _is_a_class(work.choices))
    ):
        for place, role in zip(st.columns(len(roles)), roles, strict=True):
            with place:
                _ask(work.choices, role)


def _may_be_staged(choices: Choices) -> bool:
    """Whether many of the clusters have both arms."""
    cluster, offer = choices.columns.of("cluster"), choices.columns.of("assignment")
    if cluster is None or offer is None or cluster == offer:
        return False
    return choices.columns.of("period") is not None or choices.table.share_mixed(cluster, offer) > 0.25


def _in_short(roles: list[str], in_classes: bool) -> str:
    if not roles:
        return "Person by person, in one draw"
    unit = ["person by person"] if in_classes or "cluster" not in roles else []
    words = _IN_SHORT | ({"cluster": "then in classes"} if in_classes else {})
    return ", ".join([*unit, *(words[role] for role in roles)]).capitalize()


def _ask(choices: Choices, role: str) -> None:
    label, explanation = _QUESTIONS[role]
    column = choices.columns.of(role)
    controls.optional_column(choices, role, label, column, placeholder="No")
    is_suggestion = column is not None and choices.decided.get(role) != column
    evidence = _CLASSES if role == "cluster" and _is_a_class(choices) else _EVIDENCE[role]
    if role == "cluster" and choices.columns.of("period") is not None:
        evidence = explanation
    text.small(evidence.format(column=column) if is_suggestion else explanation)


def _is_a_class(choices: Choices) -> bool:
    """Whether the cluster is one that is suggested only by who took part."""
    column, columns = choices.columns.of("cluster"), choices.columns
    if column is None or column != columns.suggested_design().cluster or columns.of("period"):
        return False
    return choices.table.suggested_design(columns.of("assignment"), columns.of("identifier"), None).cluster is None
