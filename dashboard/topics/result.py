"""Did it work? The headline is the strongest thing that the trial supports."""

import math
from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from cpce_core.insight.averages import Clash
from cpce_core.insight.findings import INTERVAL, Finding, Support
from dashboard.telling import claims, effects, plots
from dashboard.telling.chart import Axis, Bars, Chart, RowPanel
from dashboard.telling.effects import EVERYONE
from dashboard.telling.exhibit import Card, Exhibit, Mood, Sheet, Statement, topic
from dashboard.telling.phrases import listing, opening, p_value, percent, sentences
from dashboard.telling.story import Story
from dashboard.topics import over_time, visits

# A label fits inside a bar that takes this share of the axis.
_ROOM_FOR_A_LABEL = 0.3


def offer_of(story: Story) -> Finding | None:
    return story.result.finding.offer if story.applies("take_up") else story.result.finding


def _leading_offer(story: Story) -> Finding | None:
    """The finding on the offer, unless the stratum's is the stronger."""
    is_stratum = story.result.finding.leads == "stratum" and story.applies("take_up")
    return None if is_stratum else offer_of(story)


def headline(story: Story) -> Statement:
    offer, finding = _leading_offer(story), story.result.finding
    lead, title = offer or finding, _of_the_stratum(story) if offer is None else _of_the_offer(story, offer)
    is_worse = lead.support.is_believed and story.worth(lead.direction) == "harm"
    title += (", a change for the worse" if is_worse else "") + over_time.trade(story)
    harmed = [(each.first, each.noun) for each in effects.harms(story) if each.worth == "harm" and each.first]
    if changes := [f"{claims.moved(found)} {noun}" for found, noun in harmed if found.support.is_clear]:
        title += f", {'and' if is_worse else 'but'} {'the offer ' if offer is None else ''}{listing(changes, 3)}"
    # Beneath the offer's headline, the stratum's caveats would seem to be about that.
    own = "" if offer is None else claims.caveats(story, finding, but=offer, about=story.those)
    text = sentences(_arms_in_full(story), _stratum_in_full(story), visits.rate_ratio(story), own)
    return Statement(title, text, lead.support, claims.caveats(story, lead))


def _of_the_offer(story: Story, offer: Finding) -> str:
    offering, values = f"offering {story.labels.program}", _arm_values(story, offer)
    against = f" ({values[0]} against {values[1]})" if values else ""
    if offer.is_unconfirmed:
        return f"there is an unconfirmed sign that {offering} {claims.moved(offer)} {story.outcome}{against}"
    if not offer.support.is_clear:
        return f"{offering} made no clear difference to {story.outcome}{against}"
    size = against or f" by {story.measure.amount(abs(offer.estimate.estimate))}"
    return claims.claim(offer.support, f"{offering} {claims.moved(offer)} {story.outcome}{size}")


def _arm_values(story: Story, offer: Finding) -> tuple[str, str] | None:
    """None where the plain means would seem to deny a clear effect, as they can with blocks or lost outcomes."""
    main = effects.main(story)
    not_offered, offered = main.found.by_arm
    return None if (offered.mean - not_offered.mean) * offer.direction < 0 else main.values(story.audience)


def _of_the_stratum(story: Story) -> str:
    finding, measure, those = story.result.finding, story.measure, story.those
    if finding.fits_anything:
        return f"this trial cannot tell the effect for {those}"
    if answers := _two_answers(story):
        return f"for {those}, the effect is {answers}, depending on an assumption that the trial cannot test"
    if finding.support == Support.DISPUTED:
        return f"an effect of {measure.amount(finding.estimate.estimate, signed=True)} for {those} is disputed"
    if not finding.support.is_clear:
        return f"for {those}, the effect on {story.outcome} could be anything from {measure.reach(finding.estimate)}"
    size = measure.amount(abs(finding.estimate.estimate))
    return claims.claim(finding.support, f"{story.cause} {claims.moved(finding)} {story.outcome} by {size} for {those}")


def _two_answers(story: Story) -> str:
    clash, measure = story.result.clash, story.measure
    if clash is None or not claims.answers_clash(story) or story.result.settings.stratum != "compliers":
        return ""
    if not clash.second_answer:
        return ""
    return f"{measure.number(clash.ignorability.estimate, True)} or {measure.amount(clash.exclusion.estimate, True)}"


def _arms_in_full(story: Story) -> str:
    if (offer := offer_of(story)) is None:
        return ""
    effect = f"the effect of the offer is {story.measure.signed(offer.estimate)}"
    pooled = "This pools several arms" if max(map(len, story.result.trial.arm_levels)) > 1 else ""
    if (values := _arm_values(story, offer)) is None:
        return sentences(effect, pooled)
    arms = f"among those offered {story.labels.program}, {story.outcome} was {values[0]}, against {values[1]} without"
    trial = story.result.trial
    is_adjusted = trial.characteristics or trial.design.blocks or trial.design.periods or any(trial.lost)
    return sentences(arms, f"after adjustment, {effect}" if is_adjusted else effect, pooled)


def _stratum_in_full(story: Story) -> str:
    finding = story.result.finding
    if not story.applies("take_up"):
        return "Taking part was not recorded."
    if finding.fits_anything:
        return f"The trial has too few of {story.those} to tell the effect for them."
    if _two_answers(story):
        doubt = f"the first answer {claims.SELF_SELECTION}" if finding.support == Support.DISPUTED else ""
        return sentences(_of_the_stratum(story), doubt)
    grades = {
        Support.SHOWN: "",
        Support.SUGGESTED: f": that is suggested, and holds only if {claims.condition(story)}",
        Support.DISPUTED: f": that is disputed, since it {claims.SELF_SELECTION}",
        Support.UNCLEAR: f": that is {claims.grade(finding).lower()}",
    }
    return f"For {story.those}, the effect is {story.measure.signed(finding.estimate)}{grades[finding.support]}."


def _figure(story: Story) -> Chart:
    """The offer's effect beside the stratum's."""
    finding, clash, those = story.result.finding, story.result.clash, opening(story.those)
    rows: dict[str, plots.Found] = {EVERYONE: offer} if (offer := offer_of(story)) else {}
    if clash is not None and _two_answers(story):
        first = finding.estimate if finding.size_in_doubt else finding
        rows |= {f"{those}, if the offer itself matters": first, f"{those}, if it does not": clash.exclusion}
    elif story.applies("take_up"):
        rows[those] = finding
    return plots.forest(story, f"The effect on {story.outcome}, with {story.measure.interval_name}s", rows)


def _cards(story: Story) -> Iterator[Card]:
    finding, offer = story.result.finding, _leading_offer(story)
    if offer is not None:
        yield _card(story, EVERYONE, offer)
    if answers := _two_answers(story):
        yield Card(opening(story.those), answers, "depending on an assumption")
    elif story.applies("take_up"):
        yield _card(story, opening(story.those), finding)
    if offer is None or not story.applies("take_up"):
        meaning = opening(claims.MEANINGS[finding.support])
        yield Card("How sure?", claims.grade(finding), meaning, "warning" if finding.caveats else "plain")


def _card(story: Story, heading: str, finding: Finding) -> Card:
    if finding.fits_anything:
        return Card(heading, "We cannot tell", "The data fit any effect")
    reach, amount = story.measure.reach(finding.estimate), story.measure.amount(finding.estimate.estimate, signed=True)
    if not finding.support.is_believed:
        return Card(heading, claims.grade(finding), f"Plausibly {reach}")
    mood: Mood = "warning" if story.worth(finding.direction) == "harm" else "plain"
    hedge = "Plausibly" if finding.support == Support.SHOWN else "Suggested, not shown; plausibly"
    return Card(heading, amount, f"{hedge} {reach}", mood)


@topic(page="Summary", section="Summary", slide="Summary")
def in_brief(story: Story) -> Iterator[Exhibit]:
    said, finding = headline(story), story.result.finding
    detail = [
        f"The size of the effect for {story.those} assumes that {claims.assumption(story)}."
        if finding.support == Support.SHOWN and story.applies("take_up")
        else "",
        "The interval only just excludes zero, so the evidence is modest." if finding.is_near_the_line else "",
        claims.coding(story),
    ]
    yield Exhibit(
        "In brief",
        said,
        _figure(story),
        detail=detail,
        reading=plots.DOT_AND_LINE,
        brief=said.text,
        cards=list(_cards(story)),
        link="People" if story.applies("people") else None,
    )


@topic(section="Effects")
def in_full(story: Story) -> Iterator[Exhibit]:
    table = effects.table(story, "The main outcome", "Outcome", [effects.main(story)])
    yield Exhibit("The main outcome", Statement("", headline(story).text), table)


@topic(slide="Effects")
def happened(story: Story) -> Iterator[Exhibit]:
    """Two bars where the stratum's effect is believed and may be shown as levels, and otherwise the estimates."""
    result, measure = story.result, story.measure
    without, with_it = result.mean_without_offer, result.mean_without_offer + result.average.estimate
    caveats = claims.caveats(story, result.finding, but=_leading_offer(story) or result.finding, about=story.those)
    is_possible = not measure.yes_no or (0 <= without <= 1 and 0 <= with_it <= 1)
    is_shown = is_possible and effects.main(story).values(story.audience) is not None
    if not (result.support.is_believed and is_shown) or claims.answers_clash(story):
        said = Statement(_of_the_stratum(story), _stratum_in_full(story), result.support, caveats)
        yield Exhibit("What happened", said, _figure(story), reading=plots.DOT_AND_LINE)
        return
    levels = f"{story.outcome} was {measure.mean(with_it)}; without {story.cause}, about {measure.mean(without)}"
    said = Statement(claims.claim(result.support, f"among {story.those}, {levels}"), _stratum_in_full(story))
    said = replace(said, grade=result.support, caveats=caveats)
    reading = "The first bar estimates what would have happened to the same people, and the line is the gap's interval."
    yield Exhibit("What happened", said, _bars(story, without), reading=reading)


def _bars(story: Story, without: float) -> Chart:
    found, measure = story.result.average, story.measure
    values, lower, upper = [without, without + found.estimate], without + found.lower, without + found.upper
    if measure.yes_no:
        lower, upper = max(lower, 0), min(upper, 1)
    rows, labels = [f"Without {story.cause}", "With it"], [measure.mean(value) for value in values]
    if min(without, lower, upper) <= _ROOM_FOR_A_LABEL * max(without, lower, upper):
        rows, labels = [f"{row}: {label}" for row, label in zip(rows, labels, strict=True)], []
    outcome, scale = opening(story.outcome), measure.scale
    bars = Bars(
        [value * scale for value in values],
        labels,
        tones=("muted", "main"),
        lower=(math.nan, lower * scale),
        upper=(math.nan, upper * scale),
        name="Plausible range",
    )
    axis = Axis(outcome, suffix="%") if measure.yes_no else Axis(measure.titled(outcome))
    return Chart(f"{outcome}, with and without {story.cause}", [RowPanel(rows, axis, [bars])])


@topic(page="Summary", section="Effects", slide="Appendix", folded=True)
def two_answers(story: Story) -> Iterator[Exhibit]:
    clash, measure = story.result.clash, story.measure
    if clash is None or not clash.found:
        return
    titles = {
        "ignorability": "Two assumptions give different answers, and the data cannot say which holds",
        "offer_matters": "The offer seems to matter by itself, as was thought possible",
        "exclusion": "Those who take part seem to have been different anyway, which the result allows for",
    }
    if not clash.second_answer:
        title = "The offer moved taking part too little to give a second answer"
        yield Exhibit("Two answers", Statement(title, sentences(_explanations(story, clash))))
        return
    text = sentences(
        f"if those who take part {claims.alike(story)}, the effect for them is {measure.signed(clash.ignorability)}",
        f"if the offer does nothing by itself, it is {measure.signed(clash.exclusion)}",
        f"the gap is beyond chance ({p_value(clash.p_value)}): {_explanations(story, clash)}",
    )
    ask = "To choose, ask those who ran the program what someone who turned it down still received, heard or lost."
    said = Statement(titles[story.result.settings.assumption], text)
    yield Exhibit("Two answers", said, detail=[ask] if claims.answers_clash(story) else [])


def _explanations(story: Story, clash: Clash) -> str:
    alone = story.measure.amount(clash.others.estimate, signed=True)
    side = "higher" if clash.others.estimate < 0 else "lower"
    return (
        f"either the offer alone changed {story.outcome} by about {alone} for people whose taking part it did not "
        f"change, or it would have been {side} anyway among those who take part"
    )


@topic(page="Checks", section="Appendix", slide="Appendix", needs="take_up", folded=True)
def strata(story: Story) -> Iterator[Exhibit]:
    result, rows = story.result, {}
    if len(result.strata) < 2 or not story.audience.may_see(*story.census.cells):
        return
    for name, finding in result.strata_findings().items():
        rows[f"{story.stratum_name(name)} ({percent(result.strata['share'][name])})"] = finding
    text = (
        "Where the offer does not change who takes part, an effect comes from the offer alone or a hidden difference."
    )
    said = Statement(f"{story.stratum_name()} are {percent(result.share.estimate)} of everyone", text)
    yield Exhibit("Each kind of people", said, plots.forest(story, "The effect for each kind of people", rows))


def sheets(story: Story) -> Iterator[Sheet]:
    result, rows = story.result, []
    if (offer := offer_of(story)) is not None:
        rows.append({"who": EVERYONE, "share": 1.0, "grade": claims.grade(offer), **asdict(offer.estimate)})
    if story.applies("take_up"):
        for name, finding in result.strata_findings().items():
            rows.append({"who": story.stratum_name(name), **result.strata.loc[name], "grade": claims.grade(finding)})
    meanings = {"who, share": "Whose effect it is, and their share of everyone from 0 to 1."}
    yield Sheet("Averages", pd.DataFrame(rows, columns=["who", "share", *INTERVAL, "grade"]), meanings)


def fields(story: Story) -> Iterator[tuple[str, Any]]:
    result = story.result
    yield "average", result.average
    yield "p_value", result.p_value
    yield "support", result.support
    yield "caveats", [story.say(caveat) for caveat in result.finding.caveats]
    yield "headline", {"leads": "stratum" if _leading_offer(story) is None else "offer", "text": headline(story).title}
    yield "ratio", result.main.ratio
    yield "share", result.share if story.applies("take_up") else None
    yield "offer_effect", result.offer_effect
    yield "clash", result.clash and asdict(result.clash) | {"found": result.clash.found}


def script(story: Story) -> Iterator[str]:
    yield 'print("Average effect:", result.average)'
    if story.result.clash is not None:
        yield 'print("Under each assumption:", result.clash)'
