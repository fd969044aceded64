"""Which column is which?"""

from functools import partial
from typing import Any

import streamlit as st

from cpce_core.choices import CHOICES
from cpce_core.tables import level_text
from cpce_core.trial import ARMS, Trial
from dashboard.findings.labels import stratum_names
from dashboard.views import naming, text
from dashboard.views.pages import go_to
from dashboard.visit import state
from dashboard.visit.mapping import Mapping
from dashboard.visit.workspace import Workspace


def show(work: Workspace) -> None:
    mapping, work.reviewed = work.mapping, True
    text.paragraph(
        "These are suggestions from the names and values in your table. Check each, above all which value means yes."
    )
    with st.spinner("Looking at the columns…"):
        for place, card in zip(st.columns(3, border=True), (_offer, _uptake, _outcome), strict=True):
            with place:
                card(mapping)
        with st.container(border=True):
            _characteristics(mapping)
        with st.container(border=True):
            naming.show(mapping)
    with st.spinner("Checking the data…"):
        trial = work.trial()
    _design(trial)
    suspects = [
        pair for pair in mapping.possible_missing_codes if pair[0] in (trial.roles.outcome, *trial.characteristics)
    ]
    if any(pair not in mapping.missing_codes() for pair in suspects):
        marked = {"missing_codes": list(dict.fromkeys([*mapping.missing_codes(), *suspects]))}
        st.button("Treat all suspected codes as missing", on_click=mapping.choices.update, args=(marked,))
    with st.expander("How the columns were read"):
        text.bullets([str(note) for note in trial.notes[:200]])
    work.strata()
    if st.button("Show the findings", type="primary", icon=":material/arrow_forward:", icon_position="right"):
        go_to("summary")


def _bound(mapping: Mapping, name: Any, value: Any) -> dict[str, Any]:
    return state.bound(mapping.choices, name, value, "roles")


def _with_label(mapping: Mapping, column: str) -> str:
    """A name such as V3 says little without its variable label."""
    label = mapping.descriptions.get(column) if mapping.preset is None else None
    return f"{column}: {label[:40]}" if label else column


def _column(mapping: Mapping, role: str, label: str, explanation: str) -> str | None:
    column = mapping.column(role)
    options, required = list(mapping.frame.columns), role != "identifier"
    st.selectbox(
        label,
        options,
        None,
        placeholder="Choose a column",
        required=required,
        help=explanation,
        **_bound(mapping, role, column),
    )
    text.small(mapping.descriptions.get(column or "", ""))
    return column


def _yes(mapping: Mapping, name: str, column: str, label: str) -> None:
    levels, chosen = mapping.levels(column), mapping.yes(name)

    def shown(level: str) -> str:
        return f"{level} ({levels[level]:,} rows)"

    if len(levels) > 2:
        st.multiselect(
            label,
            list(levels),
            format_func=shown,
            wrap=True,
            placeholder="Choose one or more",
            **_bound(mapping, (name, column), chosen),
        )
    else:
        value = chosen[0] if chosen else None
        st.selectbox(
            label,
            list(levels),
            None,
            shown,
            placeholder="Choose a value",
            required=True,
            **_bound(mapping, (name, column), value),
        )


def _offer(mapping: Mapping) -> None:
    column = _column(mapping, "assignment", "Offered the program (Z)", "The arm to which each person was assigned.")
    if column is not None:
        _yes(mapping, "offered", column, "Value that means offered")
        if len(mapping.levels(column)) > 2:
            _yes(mapping, "not_offered", column, "Comparison arm")


def _uptake(mapping: Mapping) -> None:
    explanation = "Whether each person took part. If the outcome exists only for survivors, choose survival here."
    column = _column(mapping, "intermediate", "Took part (S)", explanation)
    if column is not None and mapping.cut() is not None:
        bound = _bound(mapping, ("took_part_from", column), mapping.cut())
        st.number_input("Took part means at least", step=1.0, format="%g", **bound)
    elif column is not None:
        _yes(mapping, "took_part", column, "Value that means took part")


def _outcome(mapping: Mapping) -> None:
    column = _column(mapping, "outcome", "Outcome (Y)", "A number, or yes and no, measured after the offer.")
    if column is not None and mapping.is_count(column) and not mapping.yes("event"):
        values = mapping.frame[column]
        text.paragraph(f"A number, from {values.min():,.6g} to {values.max():,.6g}.")
    elif column is not None:
        _yes(mapping, "event", column, "Value that means it happened")
    if column is not None:
        naming.direction(mapping)


def _characteristics(mapping: Mapping) -> None:
    chosen = mapping.covariates()
    st.multiselect(
        "Characteristics (X)",
        mapping.free_columns(),
        format_func=partial(_with_label, mapping),
        **_bound(mapping, "covariates", chosen),
    )
    text.callout("Use only what was known before the offer. Anything measured later can bias the results.")
    kept_out = [f"{name} {reason}." for name, reason in mapping.kept_out().items() if name not in chosen]
    if kept_out:
        text.small("Kept out: " + " ".join(kept_out[:12]) + f" And {len(kept_out) - 12} more." * (len(kept_out) > 12))
    identifier, categories, gaps = st.columns(3)
    with identifier:
        _column(mapping, "identifier", "ID (optional)", "Joins the estimates back to your records.")
    categories.multiselect(
        "Numbers that are really categories",
        [name for name in chosen if mapping.frame[name].dtype.kind in "iuf"],
        placeholder="None",
        help="Such as a clinic's code, whose order means nothing.",
        **_bound(mapping, "categorical", mapping.categorical()),
    )
    gaps.multiselect(
        "Numbers that mean missing",
        mapping.possible_missing_codes,
        format_func=lambda pair: f"{level_text(pair[1])} in {pair[0]}",
        placeholder="None marked" if mapping.possible_missing_codes else "None suspected",
        help="Codes such as −99 or 999 that stand apart from a column's other values.",
        **_bound(mapping, "missing_codes", mapping.missing_codes()),
    )


def _design(trial: Trial) -> None:
    cells, strata = st.columns(2, gap="large")
    with cells:
        text.heading(f"{len(trial):,} rows can be used")
        header = ["", "Did not survive", "Survived"] if trial.survival else ["", "Did not take part", "Took part"]
        sizes = trial.cell_sizes
        text.table(header, ([arm, *(f"{size:,}" for size in row)] for arm, row in zip(ARMS, sizes, strict=True)))
        if not trial.left_out.empty:
            rows = ([reason, *(f"{count:,}" for count in counts)] for reason, counts in trial.left_out.iterrows())
            text.table(["Rows left out", *trial.left_out.columns], rows)
    with strata:
        text.heading("Whose effect can be estimated")
        for name in CHOICES["stratum"]:
            reason = trial.obstacle(name)
            title = text.tag("p", stratum_names(trial.survival)[name])
            text.block(title, text.tag("p", str(reason or ""), "small"), style="unavailable" if reason else "available")
    if trial.survival:
        text.callout(
            "The outcome is missing just where people did not survive, so the findings give the effect among those who "
            "survive either way. If it is missing for another reason, this method cannot answer your question."
        )
    for warning in trial.warnings:
        text.callout(str(warning), "warning")
