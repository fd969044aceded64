"""Did it work, and for whom?"""

import streamlit as st

from dashboard.figures import outcomes as outcome_figures
from dashboard.figures import summary as figures
from dashboard.findings import captions, checks, claims, clash, design, groups, outcomes, summary
from dashboard.telling.phrases import sentences
from dashboard.telling.story import Story
from dashboard.views import arms, assumption, naming, over_time, parts, report_tables, text
from dashboard.views.pages import link
from dashboard.visit.workspace import Workspace


def show(work: Workspace, story: Story) -> None:
    if story.result.finding.offer is not None:
        text.block(
            text.tag(
                "p", f"First, what needs no assumption about who takes part. {summary.offer(story).text}", "verdict"
            )
        )
    _headline(story)
    _clash(work, story)
    for warning in checks.warnings(story, but=clash.CHECK):
        text.callout(warning, "warning", "Warning")
    if story.result.trial.warnings:
        link("columns", "Mend this on the Columns page")
    if naming.asks_direction(work):
        with st.container(border=True):
            text.paragraph(summary.direction(story))
            naming.direction(work)
    over_time.competing_event(story)
    _cards(story)
    over_time.curves(story)
    arms.show(story)
    _outcomes(work, story)
    if story.applies("take_up"):
        text.heading("The effect for each kind of people")
        unmoved = summary.unmoved(story) if story.result.settings.stratum == "compliers" else ""
        chart = figures.strata(story)
        parts.figure(story, "effects", chart, sentences(summary.share(story), unmoved), captions.STRATA, titled=False)
    direction = summary.direction(story) if story.labels.direction_stated else ""
    text.small(sentences(summary.coding(story), direction, story.labels.source))


def _headline(story: Story) -> None:
    found = story.result.average
    beside = clash.other_answer(story)
    if not story.applies("take_up"):
        offer = summary.offer(story)
        beside = f"{offer.headline}. {offer.text}"
    elif story.result.settings.stratum != "compliers":
        beside = summary.unmoved(story)
    text.block(
        "<div>",
        text.tag("p", story.amount(found.estimate, signed=True), "figure"),
        text.tag("p", f"{story.interval_name} {story.bounds(found.lower, found.upper, signed=True)}", "small"),
        text.tag("span", claims.grade(story.result.finding), f"badge {claims.MOODS[story.result.support]}"),
        "</div><div>",
        text.tag("p", summary.average(story).text, "finding"),
        text.tag("p", summary.with_and_without(story)),
        text.tag("p", sentences(beside, summary.without_characteristics(story)), "small"),
        "</div>",
        style="headline",
    )


def _clash(work: Workspace, story: Story) -> None:
    if not (said := clash.paragraphs(story)):
        return
    mood = "warning" if clash.is_open(story) else "note"
    text.block(text.tag("strong", said[0]), *(text.tag("p", each) for each in said[1:]), style=f"callout {mood}")
    if clash.is_open(story):
        assumption.ask(work)


def _cards(story: Story) -> None:
    """Each has its question, its answer, and the page that says more, if there is one."""
    whom = sentences(summary.variation(story).text, groups.who_gains(story))
    cards = [("For whom?", whom, "groups", "Compare groups")]
    lost = design.lost(story)
    if run := sentences(design.how_offered(story), design.time_to_event(story), lost.text if lost else ""):
        cards.append(("How was the trial run?", run, "", ""))
    cards.append(("Can I trust it?", claims.trust(story).text, "checks", "See the checks"))
    widths = [3 if page else 4 for _, _, page, _ in cards]
    for place, (question, answer, page, label) in zip(st.columns(widths, border=True), cards, strict=True):
        with place, st.container(height="stretch", vertical_alignment="distribute"):
            text.block(text.tag("h3", question), text.tag("p", answer))
            if page:
                link(page, label)


def _outcomes(work: Workspace, story: Story) -> None:
    if (overview := outcomes.overview(story)) is not None:
        parts.figure(story, "outcomes", outcome_figures.overview(story), overview.text, captions.OUTCOMES)
    report_tables.show_results(story)
    if overview is None:
        return
    found = outcomes.each(story)
    names, main = {each.column: each.name for each in found}, story.result.trial.roles.outcome
    chosen = st.selectbox(
        "Open an outcome in full",
        list(names),
        format_func=names.__getitem__,
        key=f"outcome beside {main}",
        help="Every page then shows that outcome. The others stay in this table.",
        width=470,
    )
    if chosen != main:
        work.open_outcome(chosen)
        st.rerun()
