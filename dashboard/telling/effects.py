"""A family of comparisons, such as outcomes or arms, in her words: one verdict, one table and one figure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from cpce_core.insight.caveats import Caveat
from cpce_core.insight.comparisons import Comparison, Family
from cpce_core.insight.findings import Finding, Support
from dashboard.telling import claims, plots
from dashboard.telling.audience import NOT_SHOWN, Audience, Count, beside, count
from dashboard.telling.chart import Axis, Chart, Intervals, RowPanel
from dashboard.telling.exhibit import NOTHING, Row, Statement, Table
from dashboard.telling.labels import OutcomeWords, Worth
from dashboard.telling.measure import Measure
from dashboard.telling.phrases import listing, opening, sentences
from dashboard.telling.story import Story, as_noun

EVERYONE = "Everyone offered"


@dataclass(frozen=True, eq=False)
class Effect:
    """`people` have an outcome: not offered, and offered. It `is_tallied` if its means are plain shares."""

    found: Comparison
    words: OutcomeWords
    measure: Measure
    people: tuple[Count, Count]
    is_tallied: bool

    @property
    def label(self) -> str:
        return opening(self.words.name)

    @property
    def noun(self) -> str:
        return as_noun(self.words.name, self.found.yes_no)

    @property
    def first(self) -> Finding | None:
        """What it is judged by first: the effect of the offer, which needs no assumption."""
        return self.found.offer or self.found.finding

    @property
    def worth(self) -> Worth:
        """Of a change that is clear, if only taken alone. One that a competing event may explain has none."""
        if (first := self.first) is None or not first.estimate.excludes_zero or first.has(Caveat.TRADED):
            return "unstated"
        return self.words.worth(first.estimate.estimate)

    @property
    def events(self) -> list[Count]:
        return [count(round(arm.n * arm.mean)) for arm in self.found.by_arm] if self.found.yes_no else []

    def values(self, audience: Audience) -> tuple[str, str] | None:
        """Each arm's mean, the offered first. One arm's share and the effect give the other's, so both go or stay."""
        rest = [count(arm.n - some.people) for arm, some in zip(self.found.by_arm, self.events, strict=False)]
        if not (audience.may_see(*self.events, *rest) and all(audience.may_name(each.people) for each in self.people)):
            return None
        not_offered, offered = (self.measure.mean(arm.mean) for arm in self.found.by_arm)
        if self.is_tallied:
            pairs = zip(self.events, self.people, strict=True)
            not_offered, offered = (audience.share(some, whole, self.measure.decimals) for some, whole in pairs)
        return offered, not_offered


def main(story: Story) -> Effect:
    return _outcome(story, story.result.main)


def outcomes(story: Story) -> list[Effect]:
    """The main one first."""
    return [_outcome(story, each) for each in story.result.comparisons("outcomes")]


def _outcome(story: Story, found: Comparison) -> Effect:
    roles, words = story.result.trial.roles, story.outcome_words(str(found.key))
    measure, finding = story.measure, found.finding or found.offer
    if found.key != roles.outcome and finding is not None:
        measure = story.measure_of(str(found.key), found.yes_no, finding.estimate.std_error)
    is_plain = not (roles.weight or roles.period or story.result.trial.visits or roles.with_main(str(found.key)).time)
    return Effect(found, words, measure, _people(story, found), found.yes_no and is_plain)


def family(story: Story, kind: Family, name: Callable[[Any], str]) -> list[Effect]:
    """Comparisons that are all in the main outcome's units. `name` words each one's key."""
    words = story.outcome_words(story.result.trial.roles.outcome)
    return [
        Effect(each, replace(words, name=name(each.key)), story.measure, _people(story, each), False)
        for each in story.result.comparisons(kind)
    ]


def _people(story: Story, found: Comparison) -> tuple[Count, Count]:
    not_offered, offered = (
        beside(own.n, arm.randomised, arm.analysed) for own, arm in zip(found.by_arm, story.census.arms, strict=True)
    )
    return not_offered, offered


def harms(story: Story) -> list[Effect]:
    """The other outcomes that she marked as harms, and any that the offer made worse."""
    return [each for each in outcomes(story)[1:] if each.found.harm or each.worth == "harm"]


def verdict(story: Story, effects: Sequence[Effect], name: Callable[[list[Effect]], str] | None = None) -> Statement:
    """What the offer did, and then what else the stratum's findings say. `name` words some of the effects."""
    name = name or (lambda some: listing([each.noun for each in some], 3))
    cause = "the offer" if story.applies("offer") else story.cause

    def of_the_offer(each: Effect) -> str:
        if each.first is None:
            return "there is no estimate for {}"
        if each.first.is_unconfirmed:
            return f"there is an unconfirmed sign that {cause} {claims.moved(each.first)} {{}}"
        if not each.first.support.is_clear:
            return "there is no clear change in {}"
        return claims.claim(each.first.support, f"{cause} {claims.moved(each.first)} {{}}")

    def of_the_stratum(each: Effect) -> str:
        own = each.found.finding
        if own is None or each.first is None or not own.support.is_clear or own.direction == each.first.direction:
            return ""
        if own.support == Support.DISPUTED:
            return f"an effect on {{}} for {story.those} is disputed"
        return claims.claim(own.support, f"{story.cause} {claims.moved(own)} {{}} for {story.those}")

    def clauses(wording: Callable[[Effect], str]) -> list[str]:
        ranked = sorted(filter(wording, effects), key=lambda each: (_rank(each), wording(each)))
        parts = ((text.rpartition("{}"), list(some)) for text, some in groupby(ranked, wording))
        return [before + name(some) + after for (before, _, after), some in parts]

    offers, grades = clauses(of_the_offer), [each.first.support for each in effects if each.first]
    doubted = [each for each in effects if each.first and each.first.support.is_clear and each.first.caveats]
    return Statement(
        "; ".join(offers[:2]),
        sentences(*offers[2:], *clauses(of_the_stratum)),
        min(grades, key=list(Support).index, default=None),
        claims.caveats(story, *(each.first for each in doubted), about=name(doubted) if doubted else ""),
    )


def _rank(effect: Effect) -> float:
    return 5 if effect.first is None else list(Support).index(effect.first.support) - effect.first.is_unconfirmed / 2


def table(story: Story, title: str, heading: str, effects: Sequence[Effect], note: str = "") -> Table:
    series, arms = _series(story, effects), ("Offered", "Not offered")
    rows = [
        Row([each.label, *_arms(story.audience, each), *(_cell(each.measure, own[place]) for own in series.values())])
        for place, each in enumerate(effects)
    ]
    headings = [heading, *arms, *(f"Effect: {name[0].lower()}{name[1:]}" for name in series)]
    note = sentences(f"In brackets are {story.measure.interval_name}s", note)
    return Table(title, headings, rows, [2.2, 1.8, 1.8, *(2.4 for _ in series)], note)


def _series(story: Story, effects: Sequence[Effect]) -> dict[str, list[Finding | None]]:
    """The offer's findings, then the stratum's. Outsiders get none from a very few people."""
    found = [each.found if all(story.audience.may_name(n.people) for n in each.people) else None for each in effects]
    series = {EVERYONE: [each.offer if each else None for each in found]}
    if story.applies("take_up"):
        series[opening(story.those)] = [each.finding if each else None for each in found]
    return {name: findings for name, findings in series.items() if any(findings)} or series


def _arms(audience: Audience, effect: Effect) -> list[str]:
    values, cells = effect.values(audience), []
    for place, value in zip((1, 0), values or (NOT_SHOWN, NOT_SHOWN), strict=True):
        people = f"n: {audience.say(effect.people[place])}"
        if values and effect.is_tallied:
            people = f"{audience.say(effect.events[place])} of {audience.say(effect.people[place])}"
        elif values and not effect.found.yes_no:
            people = f"SD {effect.measure.number(effect.found.by_arm[place].sd)}\n{people}"
        cells.append(f"{value}\n{people}")
    return cells


def _cell(measure: Measure, finding: Finding | None) -> str:
    if finding is None or finding.fits_anything:
        return NOTHING if finding is None else "Cannot be told"
    found = finding.estimate
    interval = measure.bounds(found.lower, found.upper, signed=True)
    return f"{measure.amount(found.estimate, signed=True)}\n({interval})\n{claims.grade(finding)}"


def figure(story: Story, title: str, effects: Sequence[Effect], graded: bool = True) -> Chart:
    """Outcomes in different units are drawn in their own standard deviations, and labelled in their units."""
    axis, scales = story.effect_axis, np.full(len(effects), story.measure.scale)
    if any(each.measure is not story.measure for each in effects):
        axis = "Effect, in standard deviations of each outcome"
        scales = np.array([1 / (np.mean([arm.sd for arm in each.found.by_arm]) or 1) for each in effects])
    series, marks = _series(story, effects), []
    for (name, found), tone in zip(series.items(), plots.SERIES_TONES, strict=False):
        estimate, lower, upper = plots.ends(found) * scales
        shown = [own if graded or own is None else own.estimate for own in found]
        labels = [plots.label(each.measure, own) for each, own in zip(effects, shown, strict=True)]
        marks.append(Intervals(estimate, lower, upper, labels, tone=tone, name=name if len(series) > 1 else ""))
    return Chart(title, [RowPanel([each.label for each in effects], Axis(axis), marks, [plots.ZERO])])
