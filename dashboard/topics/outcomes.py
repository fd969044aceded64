"""Each outcome's result, by rank: the main one, any harms, and the others."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from cpce_core.design import Estimate
from dashboard.telling import claims, effects
from dashboard.telling.effects import Effect
from dashboard.telling.exhibit import NOTHING, Card, Exhibit, Row, Sheet, Statement, Table, on_one_line, topic
from dashboard.telling.measure import Measure
from dashboard.telling.phrases import listing, p_value, plain_number, sentences
from dashboard.telling.story import Story

_MEANINGS = {
    "estimate": "The effect in that outcome's units; a proportion for a yes/no outcome.",
    "p_value, adjusted_p_value": "Tests of no effect: alone, and as the outcome's rank asks.",
    "rows_used": "The people who have that outcome recorded.",
    "n_, mean_, sd_": "In each arm, the people with an outcome, and their mean and standard deviation.",
    "offer_": "The same estimate, interval, tests and grade for the effect of the offer on everyone.",
    "ratio, ratio_": "The risk or rate with the offer over that without, and its interval.",
    "effect_size": "For a number, the effect in standard deviations (Hedges's g).",
    "clash_p_value": "Tests whether the two assumptions give the same answer.",
}


def _others(story: Story) -> list[Effect]:
    return [each for each in effects.outcomes(story)[1:] if not each.found.harm and each.worth != "harm"]


def _table(story: Story, title: str, some: Sequence[Effect]) -> Table:
    return effects.table(story, title, "Outcome", some)


@topic(page="Summary", section="Harms", slide="Harms")
def harms(story: Story) -> Iterator[Exhibit]:
    if not (found := effects.harms(story)):
        return
    said, worse = effects.verdict(story, found), [each for each in found if each.worth == "harm"]
    text = sentences(*(_change(story, each) for each in worse), said.text)
    card = Card("Harms", "No clear rise", f"in {listing([each.noun for each in found], 3)}")
    if worse and (first := worse[0].first):
        amount = worse[0].measure.amount(first.estimate.estimate, signed=True)
        caption = listing([each.label for each in worse], 3) + (", unconfirmed" if first.is_unconfirmed else "")
        card = Card("A harm", amount, caption, "warning") if len(worse) == 1 else Card("Harms", "Worse", caption)
        card = replace(card, mood="warning")
    by_the_offer = [
        replace(each, found=replace(each.found, finding=None)) if each.found.offer else each for each in found
    ]
    yield Exhibit(
        "Harms",
        replace(said, title=said.title + (", a change for the worse" if worse == found else ""), text=text),
        _table(
            story,
            "Harms in each arm",
            by_the_offer,
        ),
        brief=text if worse else sentences(said.title),
        cards=[card],
    )


def _change(story: Story, effect: Effect) -> str:
    assert effect.first is not None
    values, size = effect.values(story.audience), effect.measure.signed(effect.first.estimate)
    said = f"the effect on {effect.noun} is {size}"
    if values:
        said = f"{effect.noun} went from {values[1]} without the offer to {values[0]} with it, an effect of {size}"
    return said + "; that is unconfirmed" * effect.first.is_unconfirmed


@topic(section="Effects")
def other_outcomes_in_a_table(story: Story) -> Iterator[Exhibit]:
    yield from (replace(each, picture=None) for each in other_outcomes.make(story))


@topic(page="Summary", slide="Effects")
def other_outcomes(story: Story) -> Iterator[Exhibit]:
    if not (found := _others(story)):
        return
    said, clear = effects.verdict(story, found), [each for each in found if each.first and each.first.support.is_clear]
    changes = [f"{claims.moved(each.first)} {each.noun}" for each in clear if each.first]
    yield Exhibit(
        "Other outcomes",
        said,
        effects.figure(story, "The effects on the other outcomes", found),
        table=_table(story, "The other outcomes", found),
        detail=["The grades of these outcomes allow for their number. Each interval holds only on its own."],
        brief=sentences(said.title, said.text),
        # Until she says which way is better, any of them may be a harm.
        cards=[Card("Other outcomes", f"{len(clear)} changed", f"It {listing(changes, 3)}")]
        if any(each.worth == "unstated" for each in clear)
        else [],
    )


@topic(page="Summary", folded=True)
def results_table(story: Story) -> Iterator[Exhibit]:
    table = _table(story, "The main outcome in each arm", [effects.main(story)])
    yield Exhibit("The results table", Statement(""), table, table=_sizes(story))


@topic(section="Appendix")
def sizes(story: Story) -> Iterator[Exhibit]:
    yield Exhibit("The size of the effects", Statement(""), _sizes(story))


def _sizes(story: Story) -> Table:
    found = effects.outcomes(story)
    columns = {
        "Test": [_test(each) for each in found],
        "Ratio": [ratio_in_a_cell(each.found.ratio) if _has_ratio(story, each) else "" for each in found],
        "Number needed to treat": [_number_needed(each) for each in found],
        "In standard deviations (Hedges's g)": [_standardised(each) for each in found],
    }
    columns = {heading: cells for heading, cells in columns.items() if any(cells)}
    rows = [Row([each.label, *(cells[at] or NOTHING for cells in columns.values())]) for at, each in enumerate(found)]
    title = f"The size of the {'effects' if found[1:] else 'effect'} for {story.those}"
    return Table(title, ["Outcome", *columns], rows, [3, *(2.3 for _ in columns)])


def _test(effect: Effect) -> str:
    alone, corrected = effect.found.p_value, effect.found.adjusted_p_value
    return p_value(alone) + (f"\ncorrected {p_value(corrected)}" if effect.found.corrected else "")


def _has_ratio(story: Story, effect: Effect) -> bool:
    """Whole numbers may be a score as well as a count, so only a risk's or a rate's is shown."""
    is_rate = story.result.trial.rate_of(str(effect.found.key)) is not None
    return (effect.found.yes_no or is_rate) and effect.values(story.audience) is not None


def ratio_in_a_cell(ratio: Estimate | None) -> str:
    def written(value: float) -> str:
        # A bound next to 1 gets more digits, since its side of 1 matters.
        decimals = next((places for places in (2, 3, 4) if round(value, places) not in (0, 1)), 2)
        return plain_number(value, decimals if value < 10 else 0)

    if ratio is None:
        return ""
    return f"{plain_number(ratio.estimate, 2)}\n({written(ratio.lower)} to {written(ratio.upper)})"


def _number_needed(effect: Effect) -> str:
    needed, finding = effect.found.number_needed, effect.found.finding
    if needed is None or finding is None:
        return ""
    side = "more" if finding.direction > 0 else "fewer"
    return f"{needed.estimate:,.0f} for one {side}\n({needed.lower:,.0f} to {needed.upper:,.0f})"


def _standardised(effect: Effect) -> str:
    size, measure = effect.found.standardised, Measure(False, "", 0.1, effect.measure.level)
    return "" if size is None else f"{measure.number(size.estimate, True)}\n({measure.reach(size)})"


def sheets(story: Story) -> Iterator[Sheet]:
    found = effects.outcomes(story)
    main, more = _table(story, "", found), _sizes(story)
    rows = [[*first.cells, *second.cells[1:]] for first, second in zip(main.rows, more.rows, strict=True)]
    rows = [[*map(on_one_line, row)] for row in rows]
    yield Sheet("Results", pd.DataFrame(rows, columns=[*main.headings, *more.headings[1:]]))
    table = story.result.outcomes().drop(columns=["yes_no", "std_dev", "mean_without_offer"]).dropna(axis=1, how="all")
    table.insert(0, "name", [each.words.name for each in found])
    yield Sheet("Outcomes", table.assign(column=table.index).reset_index(drop=True), _MEANINGS)


def fields(story: Story) -> Iterator[tuple[str, Any]]:
    yield "outcomes", story.result.outcomes().drop(columns=["yes_no", "std_dev"]).to_dict("index")


def script(story: Story) -> Iterator[str]:
    if story.result.trial.roles.other_outcomes:
        yield 'print("Outcomes:", result.outcomes().rename(index=names).to_string(), sep="\\n")'
