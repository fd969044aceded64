"""Which column is which?"""

from functools import partial
from typing import Any

import streamlit as st

from cpce_core.choices import CHOICES
from cpce_core.tables import level_text
from cpce_core.trial import ARMS, Trial
from dashboard.findings.terms import stratum_names
from dashboard.views import naming, text
from dashboard.views.pages import go_to
from dashboard.visit import state
from dashboard.visit.choices import Choices
from dashboard.visit.workspace import Workspace


def show(work: Workspace) -> None:
    choices, work.reviewed = work.choices, True
    text.paragraph(
        "These are suggestions from the names and values in your table. Check each, above all which value means yes."
    )
    with st.spinner("Looking at the columns…"):
        for place, card in zip(st.columns(3, border=True), (_offer, _uptake, _outcome), strict=True):
            with place:
                card(choices)
                if card is _outcome and choices.column("outcome") is not None:
                    naming.direction(work)
        with st.container(border=True):
            _characteristics(choices)
        with st.container(border=True):
            naming.show(work)
    with st.spinner("Checking the data…"):
        trial = work.trial()
    _design(trial)
    suspects = [
        pair for pair in choices.possible_missing_codes if pair[0] in (trial.roles.outcome, *trial.characteristics)
    ]
    if any(pair not in choices.missing_codes() for pair in suspects):
        marked = {"missing_codes": list(dict.fromkeys([*choices.missing_codes(), *suspects]))}
        st.button("Treat all suspected codes as missing", on_click=choices.made.update, args=(marked,))
    with st.expander("How the columns were read"):
        text.bullets([str(note) for note in trial.notes[:200]])
    work.strata()
    if st.button("Show the findings", type="primary", icon=":material/arrow_forward:", icon_position="right"):
        go_to("summary")


def _bound(choices: Choices, name: Any, value: Any) -> dict[str, Any]:
    return state.bound(choices.made, name, value, "roles")


def _with_label(choices: Choices, column: str) -> str:
    """A name such as V3 says little without its variable label."""
    label = choices.table.descriptions.get(column) if choices.preset is None else None
    return f"{column}: {label[:40]}" if label else column


def _column(choices: Choices, role: str, label: str, explanation: str) -> str | None:
    column = choices.column(role)
    options, required = list(choices.table.frame.columns), role != "identifier"
    st.selectbox(
        label,
        options,
        None,
        placeholder="Choose a column",
        required=required,
        help=explanation,
        **_bound(choices, role, column),
    )
    text.small(choices.table.descriptions.get(column or "", ""))
    return column


def _yes(choices: Choices, name: str, column: str, label: str) -> None:
    levels, chosen = choices.levels(column), choices.yes(name)

    def shown(level: str) -> str:
        return f"{level} ({levels[level]:,} rows)"

    if len(levels) > 2:
        st.multiselect(
            label,
            list(levels),
            format_func=shown,
            wrap=True,
            placeholder="Choose one or more",
            **_bound(choices, (name, column), chosen),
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
            **_bound(choices, (name, column), value),
        )


def _offer(choices: Choices) -> None:
    column = _column(choices, "assignment", "Offered the program (Z)", "The arm to which each person was assigned.")
    if column is not None:
        _yes(choices, "offered", column, "Value that means offered")
        if len(choices.levels(column)) > 2:
            _yes(choices, "not_offered", column, "Comparison arm")


def _uptake(choices: Choices) -> None:
    explanation = "Whether each person took part. If the outcome exists only for survivors, choose survival here."
    column = _column(choices, "intermediate", "Took part (S)", explanation)
    if column is not None and choices.cut() is not None:
        bound = _bound(choices, ("took_part_from", column), choices.cut())
        st.number_input("Took part means at least", step=1.0, format="%g", **bound)
    elif column is not None:
        _yes(choices, "took_part", column, "Value that means took part")


def _outcome(choices: Choices) -> None:
    column = _column(choices, "outcome", "Outcome (Y)", "A number, or yes and no, measured after the offer.")
    if column is not None and choices.is_count(column) and not choices.yes("event"):
        values = choices.table.frame[column]
        text.paragraph(f"A number, from {values.min():,.6g} to {values.max():,.6g}.")
    elif column is not None:
        _yes(choices, "event", column, "Value that means it happened")


def _characteristics(choices: Choices) -> None:
    chosen = choices.covariates()
    st.multiselect(
        "Characteristics (X)",
        choices.free_columns(),
        format_func=partial(_with_label, choices),
        **_bound(choices, "covariates", chosen),
    )
    text.callout("Use only what was known before the offer. Anything measured later can bias the results.")
    kept_out = [f"{name} {reason}." for name, reason in choices.kept_out().items() if name not in chosen]
    if kept_out:
        more = f" And {len(kept_out) - 12} more." if len(kept_out) > 12 else ""
        text.small("Kept out: " + " ".join(kept_out[:12]) + more)
    identifier, categories, gaps = st.columns(3)
    with identifier:
        _column(choices, "identifier", "ID (optional)", "Joins the estimates back to your records.")
    categories.multiselect(
        "Numbers that are really categories",
        [name for name in chosen if choices.table.frame[name].dtype.kind in "iuf"],
        placeholder="None",
        help="Such as a clinic's code, whose order means nothing.",
        **_bound(choices, "categorical", choices.categorical()),
    )
    gaps.multiselect(
        "Numbers that mean missing",
        choices.possible_missing_codes,
        format_func=lambda pair: f"{level_text(pair[1])} in {pair[0]}",
        placeholder="None marked" if choices.possible_missing_codes else "None suspected",
        help="Codes such as −99 or 999 that stand apart from a column's other values.",
        **_bound(choices, "missing_codes", choices.missing_codes()),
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
