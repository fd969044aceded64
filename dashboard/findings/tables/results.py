"""A row for each outcome: its means, its effects and its grade, and then the size of its effect in other terms."""

import math
from collections.abc import Iterator
from typing import Any

from cpce_core.insight.findings import Finding, Support
from dashboard.findings import claims, outcomes, over_time
from dashboard.findings.outcomes import Outcome
from dashboard.findings.tables.tabled import ARM_NAMES, HIDDEN, NOT_SHOWN, NOTHING, Row, Tabled, percent
from dashboard.telling.measure import Measure
from dashboard.telling.phrases import listing, opening, p_value, plain_number, sentences
from dashboard.telling.story import Story


def grade_meanings(story: Story) -> dict[Support, str]:
    those = "the survivors" if story.result.trial.survival else "those who took part"
    return {
        Support.SHOWN: "The random draw itself bears it out.",
        Support.SUGGESTED: "It is beyond chance, but needs an assumption that cannot be tested.",
        Support.DISPUTED: f"It is beyond chance, but may only reflect how {those} differed from the others.",
        Support.UNCLEAR: "It may be chance. That does not prove there is no effect.",
    }


def explained(story: Story, grades: list[Support]) -> str:
    """The meanings of the grades that a table uses."""
    used = {claims.GRADE_WORDS[grade]: text for grade, text in grade_meanings(story).items() if grade in grades}
    return sentences(*(f"{word}: {text[0].lower()}{text[1:]}" for word, text in used.items()))


def results(story: Story) -> Tabled:
    found, trial = _outcomes(story), story.result.trial
    several, has_offer = len(found) > 1, story.applies("take_up") and story.applies("offer")
    rows = []
    for each, row in found:
        effects = [_effect(each.measure, each.finding, row.p_value, row.adjusted_p_value, several)]
        if has_offer:
            offer = _effect(each.measure, each.finding.offer, row.offer_p_value, row.offer_adjusted_p_value, several)
            effects.insert(0, offer)
        rows.append(Row([opening(each.name), *_arms(story, each, row), *effects, _grade(each.finding)]))
    kinds, findings = {row.yes_no for _, row in found}, [each.finding for each, _ in found]
    plain = " or ".join(text for kind, text in ((True, "shares"), (False, "means (SD)")) if kind in kinds)
    note = sentences(
        f"The arms' figures are {'weighted' if trial.roles.weight else 'plain'} {plain}; n have a known outcome.",
        "Risks by a day allow for those who were not followed that long." if trial.roles.horizon else "",
        f"Effects are followed by their {story.interval_name}s.",
        "They are adjusted, so they need not equal the gap between the arms." if _is_adjusted(story) else "",
        f"Corrected p-values allow for the {len(found)} outcomes, and the grades follow them." if several else "",
        f"The grade is for {story.who}." if has_offer else "",
        explained(story, [finding.support for finding in findings]),
        "Unconfirmed: clear only when taken alone." if any(finding.is_unconfirmed for finding in findings) else "",
        *_caveats(story, [each for each, _ in found]),
        HIDDEN if any(NOT_SHOWN in cell or "≥" in cell for row in rows for cell in row.cells[1:]) else "",
    )
    effects = effect_headings(story)
    headings, shares = ["Outcome", *ARM_NAMES, *effects, "Grade"], [2.1, 1.65, 1.65, *(2.5 for _ in effects), 1.75]
    return Tabled("Results for each outcome", headings, rows, shares, note, (0, len(headings) - 1))


def effect_headings(story: Story) -> list[str]:
    offer = ["Effect of the offer"] if story.applies("offer") or not story.applies("take_up") else []
    return [*offer, f"Effect among {story.who}"] if story.applies("take_up") else offer


def sizes(story: Story) -> Tabled:
    found = _outcomes(story)
    kinds = {row.yes_no for _, row in found}
    headings, notes = ["Outcome"], []
    if True in kinds:
        headings += ["Risk ratio", "Number needed to treat"]
        notes += [
            "The risk ratio is these people's risk with the offer over their risk without; there is none where either "
            "is too near zero.",
            "The number needed to treat is how many of them it takes to change one person's outcome, and is given only "
            "for a finding that is shown or suggested"
            + (", and that the competing event does not explain." if over_time.trade(story) else "."),
        ]
    if False in kinds:
        headings.append("Standardised effect")
        notes.append("The standardised effect is the effect in standard deviations of the outcome (Hedges's g).")
    rows = []
    for each, row in found:
        cells = [_ratio(story, row), _number_needed(story, each)] if True in kinds else []
        cells += [_standardised(each, row)] if False in kinds else []
        rows.append(Row([opening(each.name), *cells, claims.grade(each.finding)]))
    note = sentences(*notes, f"In brackets are {story.interval_name}s.")
    title, shares = f"The size of the effects among {story.who}", [3, *(2.3 for _ in headings[1:]), 1.8]
    return Tabled(title, [*headings, "Grade"], rows, shares, note, (0, len(headings)))


def _grade(finding: Finding) -> str:
    if finding.offer is not None and finding.offer.support.is_clear and not finding.support.is_clear:
        return f"{claims.grade(finding)}\nthe offer's effect is {finding.offer.support}"
    return claims.grade(finding) + ("\nsee the note" if finding.caveats and finding.support.is_clear else "")


def _outcomes(story: Story) -> list[tuple[Outcome, Any]]:
    """Each with its row of `Result.outcomes`."""
    return list(zip(outcomes.each(story), story.result.outcomes().itertuples(), strict=True))


def _is_adjusted(story: Story) -> bool:
    trial = story.result.trial
    return bool(trial.characteristics or trial.design.blocks or any(trial.lost))


def _caveats(story: Story, found: list[Outcome]) -> Iterator[str]:
    by_text: dict[str, list[str]] = {}
    for each in found:
        if each.finding.support.is_clear and each.finding.caveats:
            by_text.setdefault("; ".join(claims.caveats(story, each.finding)), []).append(each.name)
    return (f"For {listing(names, len(names))}, {text}." for text, names in by_text.items())


def _has_few_events(story: Story, row: Any) -> bool:
    """One arm's share and the effect give the other's, so a small count in either hides both."""
    if not row.yes_no:
        return story.hides(row.n_offered) or story.hides(row.n_not_offered)
    arms = ((row.n_offered, row.mean_offered), (row.n_not_offered, row.mean_not_offered))
    return any(story.hides(round(n * share)) for n, mean in arms for share in (mean, 1 - mean))


def _arms(story: Story, each: Outcome, row: Any) -> Iterator[str]:
    measure, wholes = each.measure, story.result.attrition().people.randomised[::-1]
    arms = (
        (row.n_offered, row.mean_offered, row.sd_offered),
        (row.n_not_offered, row.mean_not_offered, row.sd_not_offered),
    )
    for (count, mean, spread), whole in zip(arms, wholes, strict=True):
        value = f"{measure.amount(mean).removesuffix(measure.suffix)} ({measure.number(spread)})"
        if row.yes_no:
            value = percent(mean, max(measure.decimals, 1))
        people = f"n = {story.nearly(count, whole)}".replace("= at least", "≥")
        yield f"{NOT_SHOWN if _has_few_events(story, row) else value}\n{people}"


def _effect(measure: Measure, finding: Finding | None, alone: float, corrected: float, several: bool) -> str:
    if finding is None:
        return NOTHING
    if finding.fits_anything:
        return "Cannot be told"
    found = finding.estimate
    lines = [measure.amount(found.estimate, signed=True), f"({measure.bounds(found.lower, found.upper, signed=True)})"]
    return "\n".join([*lines, p_value(alone), *([f"corrected {p_value(corrected)}"] if several else [])])


def _ratio(story: Story, row: Any) -> str:
    if math.isnan(row.ratio):
        return NOTHING
    if _has_few_events(story, row):
        return NOT_SHOWN

    def written(value: float) -> str:
        # A bound next to 1 gets more digits, since its side of 1 matters.
        decimals = next((places for places in (2, 3, 4) if round(value, places) not in (0, 1)), 2)
        return plain_number(value, decimals if value < 10 else 0)

    return f"{plain_number(row.ratio, 2)}\n({written(row.ratio_lower)} to {written(row.ratio_upper)})"


def _number_needed(story: Story, each: Outcome) -> str:
    """Rounded up, as is usual. A change that the competing event may explain is no gain to count."""
    found = each.finding.estimate
    is_traded = each.column == story.result.trial.roles.outcome and over_time.trade(story)
    if is_traded or not (each.measure.yes_no and each.finding.support.is_believed):
        return NOTHING
    best, *ends = (math.ceil(1 / abs(value) - 1e-9) for value in (found.estimate, found.lower, found.upper))
    return f"{best:,} for one {'more' if each.finding.direction > 0 else 'fewer'}\n({min(ends):,} to {max(ends):,})"


def _standardised(each: Outcome, row: Any) -> str:
    if math.isnan(row.effect_size) or not row.estimate or each.finding.fits_anything:
        return NOTHING
    scale, measure = row.effect_size / row.estimate, Measure(False, "", 0.1, each.measure.level)
    return f"{measure.number(row.effect_size, True)}\n({measure.bounds(row.lower * scale, row.upper * scale, True)})"
