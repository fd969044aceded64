"""The report's sections, in the order in which a funder expects them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from dashboard.exports.document import appendices, methods
from dashboard.exports.document.blocks import Blank, Block, Document, Figure, Paragraph, Section
from dashboard.exports.document.exhibits import Home, blocks, by_home, sentence
from dashboard.exports.exhibit import Choices, Exhibit
from dashboard.exports.exhibits import plan, trust, whom
from dashboard.exports.exhibits.reported import PLANNED
from dashboard.exports.exhibits.result import HAPPENED, IN_BRIEF
from dashboard.exports.exhibits.trust import TWO_ANSWERS
from dashboard.exports.exhibits.whom import DETAIL_TOPICS
from dashboard.exports.outline import Outline, outline
from dashboard.figures.diagram import Cards
from dashboard.findings import claims, clash, design, limits, loss, outcomes, summary
from dashboard.findings.notices import SUPPRESSION
from dashboard.findings.tables import attrition, baseline, planned, results
from dashboard.findings.tables.tabled import Tabled
from dashboard.telling.chart import Chart
from dashboard.telling.phrases import sentences
from dashboard.telling.story import Story

_FOR_WHOM = "For whom"
_NOT_FOR_A_FUNDER = (whom.drivers, whom.boxplots, plan.ranking, trust.balance)
_NOT_IN_SUMMARY = ("How it was run", "Everyone offered", "What would settle it", "Over time")


def document(story: Story, choices: Choices, to_edit: bool) -> Document:
    """A report that she is `to_edit` has blanks, and leaves out the figures that a funder can do without."""
    told, story = outline(story, choices.groups, without=_NOT_FOR_A_FUNDER if to_edit else ()), story.for_outsiders()
    exhibits = _for_a_funder(told.exhibits) if to_edit else told.exhibits
    homes = by_home(exhibits, planned.columns(story))

    def shown(home: Home) -> list[Block]:
        return [block for each in homes.get(home, ()) for block in blocks(each)]

    sections = [
        Section("Background", list(methods.background(story)), 1),
        Section("Methods", level=1),
        *methods.sections(story),
        Section("Results", level=1),
        Section(appendices.FLOW, [block for each in homes["flow"] for block in _flow(story, each)]),
        Section(appendices.ATTRITION, list(_attrition(story, shown("attrition")))),
        Section(appendices.BASELINE, list(_baseline(story))),
        Section(appendices.EFFECTS, [*_effects(story), *shown("effects")]),
        Section(appendices.PLANNED, list(_planned(story, homes.get("planned", ())))),
        Section(appendices.EXPLORATORY, [*_exploratory(story, bool(homes.get("exploratory"))), *shown("exploratory")]),
        Section(appendices.HARMS, [Blank("any harms or unintended events in each arm, or that none were recorded")]),
        Section("Discussion", level=1),
        Section(appendices.TRUST, shown("trust")),
        Section(appendices.LIMITS, list(_limits(story))),
        Section(appendices.CONCLUSIONS, list(_conclusions(told, shown("follows")))),
        Section("Registration, ethics and funding", list(methods.declarations()), 1),
        Section("References", list(appendices.references(story)), 1),
    ]
    if not to_edit:
        sections = [replace(each, blocks=[b for b in each.blocks if not isinstance(b, Blank)]) for each in sections]
    sections = [each for each in sections if each.blocks or each.title in ("Methods", "Results", "Discussion")]
    body = Document(told, list(_summary(story, told)), sections)
    return replace(body, sections=[*sections, *appendices.sections(story, body, homes.get("appendix", ()))])


def _for_a_funder(exhibits: Sequence[Exhibit]) -> list[Exhibit]:
    """The groups' own effects say for whom it worked. Only where there are none must the unit estimates."""
    has_groups = any(each.topic == _FOR_WHOM for each in exhibits)
    return [each for each in exhibits if (not has_groups if each.topic in DETAIL_TOPICS else not each.optional)]


def _summary(story: Story, told: Outline) -> Iterator[Block]:
    """The conclusion, then a few lines on each topic of the talk."""
    by_topic: dict[str, Exhibit] = {}
    for exhibit in told.exhibits:
        is_detail = exhibit.topic in (*DETAIL_TOPICS, HAPPENED) or exhibit.subject in planned.columns(story)
        if exhibit.place == "story" and not is_detail:
            by_topic.setdefault(exhibit.topic, exhibit)
    opening = by_topic.pop(IN_BRIEF)
    assert isinstance(opening.picture, Cards)
    yield Paragraph(sentence(opening.title), style="conclusion")
    yield opening.picture
    studied = by_topic.pop("Who was studied")
    lost = sentence(attrition.overview(story).headline)
    yield Paragraph(sentences(sentence(studied.title), design.how_offered(story), lost), lead="The trial.")
    yield Paragraph(sentences(*opening.detail) if story.applies("take_up") else _of_the_offer(story), lead="Results.")
    fuller = {TWO_ANSWERS: clash.finding(story), "How sure": claims.trust(story)}
    leads = {"How sure": "Can it be trusted?", _FOR_WHOM: "For whom (exploratory).", PLANNED: "For whom."}
    for topic, exhibit in by_topic.items():
        if topic not in _NOT_IN_SUMMARY:
            statement = fuller.get(topic)
            yield Paragraph(statement.text if statement else sentence(exhibit.title), leads.get(topic, sentence(topic)))
    main = next(each for each in told.exhibits if each.topic in (HAPPENED, TWO_ANSWERS))
    assert isinstance(main.picture, Chart)
    yield Figure(main.title, main.picture, main.caption)
    yield Paragraph(sentences(told.basis, told.cautions, SUPPRESSION), style="small")


def _pointing(text: str, *tables: Tabled | None) -> Iterator[Block]:
    shown = [table for table in tables if table is not None]
    yield Paragraph(text, see=shown)
    yield from shown


def _flow(story: Story, exhibit: Exhibit) -> Iterator[Block]:
    flow = replace(exhibit, finding=replace(exhibit.finding, headline="The flow of people through the trial"))
    yield from blocks(flow, sentence(exhibit.title))
    yield Blank("the dates of recruitment and follow-up, why the trial ended, and how the program was delivered")


def _attrition(story: Story, figure: Sequence[Block]) -> Iterator[Block]:
    yield from _pointing(attrition.overview(story).text, attrition.attrition(story), attrition.boundaries(story))
    if loss.applies(story):
        if adjusted := design.lost(story):
            yield Paragraph(adjusted.text)
        found = loss.finding(story)
        yield from figure or [Paragraph(found.text, sentence(found.headline))]


def _baseline(story: Story) -> Iterator[Block]:
    if (everyone := baseline.randomised(story)) is None:
        return
    no_tests = "No p-values are given, since arms that were drawn at random differ by chance alone."
    yield from _pointing(sentences(baseline.balance(story), no_tests), everyone, baseline.analysed(story))
    if (took_part := baseline.took_part(story)) is not None:
        yield from _pointing(baseline.selection(story), took_part)


def _of_the_offer(story: Story) -> str:
    """The result where taking part was not recorded."""
    why = summary.offer(story)
    return sentences(summary.average(story).text, sentence(why.headline), why.text)


def _effects(story: Story) -> Iterator[Block]:
    said = sentences(summary.average(story).text, clash.other_answer(story))
    if not story.applies("take_up"):
        said = _of_the_offer(story)
    elif story.applies("offer"):
        yield Paragraph(summary.offer(story).text, "The offer.")
    lead = "Taking part." if story.applies("take_up") and story.result.settings.stratum == "compliers" else ""
    tables = [results.results(story), results.sizes(story)]
    overview = outcomes.overview(story)
    yield Paragraph(said, lead, see=() if overview else tables)
    if overview:
        yield Paragraph(overview.text, "All outcomes.", see=tables)
    yield from tables


def _planned(story: Story, exhibits: Sequence[Exhibit]) -> Iterator[Block]:
    if (overview := planned.overview(story)) is None:
        return
    forest = [
        block for each in exhibits if each.topic == PLANNED for block in blocks(each) if isinstance(block, Figure)
    ]
    shown: list[Figure | Tabled] = [*forest, *filter(None, [planned.planned(story)])]
    yield Paragraph(overview.text, see=shown)
    yield from shown
    yield from (block for each in exhibits if each.topic != PLANNED for block in blocks(each))


def _exploratory(story: Story, has_any: bool) -> Iterator[Block]:
    if has_any:
        marked = (
            "These comparisons were not planned" if planned.columns(story) else "No comparison was marked as planned"
        )
        yield Paragraph(f"{marked}, so what follows is exploratory, and allows for a look at every characteristic.")


def _limits(story: Story) -> Iterator[Block]:
    yield from (Paragraph(each.text, sentence(each.headline)) for each in limits.limits(story))
    yield Blank("how far the results carry over to other people and places, and any other limit", "Other settings.")


def _conclusions(told: Outline, follows: Sequence[Block]) -> Iterator[Block]:
    opening = next(each for each in told.exhibits if each.topic == IN_BRIEF)
    yield Paragraph(sentences(sentence(opening.title), opening.caption))
    yield from follows
    yield Blank("what you make of the results beside other evidence, and what you recommend")
