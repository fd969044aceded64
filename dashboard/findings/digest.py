"""The findings in order, for readers who get no figures."""

from dataclasses import replace

from dashboard.findings import checks, clash, design, groups, outcomes, people, summary
from dashboard.findings.phrases import Finding, sentences, titled
from dashboard.findings.story import Story


def findings(story: Story) -> list[Finding]:
    found = [
        summary.average(story),
        clash.finding(story),
        _beside("Another assumption gives a second answer", clash.other_answer(story)),
        _offer(story),
        outcomes.overview(story),
        summary.variation(story),
        people.drivers(story) if story.applies("people") else None,
        *(groups.difference(story, column) for column in groups.featured(story)),
        _beside("How the trial was run", sentences(design.how_offered(story), design.time_to_event(story))),
        design.lost(story),
        checks.overall(story),
        checks.sensitivity(story) if story.applies("sensitivity") else None,
    ]
    return [titled(finding) for finding in found if finding is not None]


def _beside(headline: str, text: str) -> Finding | None:
    return Finding(headline, text) if text else None


def _offer(story: Story) -> Finding:
    """Without the figure of every stratum, the others need explaining only if the analysis is about them."""
    offer, settings = summary.offer(story), story.result.settings
    if settings.stratum == "compliers" and settings.assumption != "exclusion":
        return offer
    return replace(offer, text=sentences(offer.text, summary.unmoved(story)))
