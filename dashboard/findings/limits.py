"""The limits of a trial's findings, as far as its data tell them."""

from collections.abc import Iterator

from dashboard.findings import claims, loss
from dashboard.findings.tables import attrition
from dashboard.telling.phrases import Statement, counted, sentences
from dashboard.telling.story import Story


def limits(story: Story) -> Iterator[Statement]:
    result = story.result
    drawn = "The analysis takes the offer to have been drawn at random, which the data can contradict but not prove."
    assumed = (
        f"The effect among {story.who} also assumes that {claims.assumption(story)}, and that the offer never "
        f"{'shortens a life' if result.trial.survival else 'puts anyone off taking part'}."
    )
    yield Statement("Assumptions", sentences(drawn, assumed if story.applies("take_up") else ""))
    if caveats := claims.caveats(story):
        yield Statement("Caveats", f"The main finding carries {counted(len(caveats), 'caveat')}: {'; '.join(caveats)}.")
    if any(result.attrition().people.lost):
        undone = f"{loss.finding(story).headline}." if loss.applies(story) else ""
        absent = "People with no outcome may differ from the rest in ways that were not recorded."
        yield Statement("Missing outcomes", sentences(absent, f"{attrition.overview(story).headline}.", undone))
    reach = " to ".join(story.amount(end, signed=True) for end in (result.average.lower, result.average.upper))
    precision = f"If the assumptions hold, the data fit any effect from {reach}."
    yield Statement("Precision", "The data fit any effect." if result.finding.fits_anything else precision)
    looks = [
        f"The grades allow for the {len(result.findings())} outcomes, but each interval holds only on its own."
        if result.trial.roles.other_outcomes
        else "",
        "A difference between groups is harder to detect than an average effect, and one that was not planned should "
        "be confirmed in another trial."
        if story.applies("people")
        else "",
    ]
    if any(looks):
        yield Statement("Many looks", sentences(*looks))
