"""The findings in order, for readers who get no figures."""

from dashboard.findings import (
    amounts,
    arms,
    checks,
    claims,
    clash,
    design,
    groups,
    money,
    outcomes,
    over_time,
    people,
    summary,
)
from dashboard.telling.phrases import Statement, sentences, titled
from dashboard.telling.story import Story


def findings(story: Story) -> list[Statement]:
    found = [
        summary.offer(story) if story.result.finding.offer else None,
        summary.average(story),
        clash.finding(story),
        _beside("Another assumption gives a second answer", clash.other_answer(story)),
        _beside("The answer without the characteristics", summary.without_characteristics(story)),
        _share(story) if story.applies("take_up") else summary.offer(story),
        over_time.competing(story),
        arms.overview(story),
        amounts.by_cut(story),
        outcomes.overview(story),
        summary.variation(story),
        people.drivers(story) if story.applies("people") else None,
        *(groups.difference(story, column) for column in groups.featured(story)),
        _beside("How the trial was run", sentences(design.how_offered(story), design.time_to_event(story))),
        design.lost(story),
        claims.trust(story),
        checks.sensitivity(story) if story.applies("sensitivity") else None,
        money.in_full(story),
    ]
    return [titled(finding) for finding in found if finding is not None]


def _beside(headline: str, text: str) -> Statement | None:
    return Statement(headline, text) if text else None


def _share(story: Story) -> Statement:
    """Without the figure of every stratum, the others need explaining only if the analysis is about them."""
    settings = story.result.settings
    usual = settings.stratum == "compliers" and settings.assumption != "exclusion"
    headline = f"{story.stratum_name()} are {story.result.share.estimate:.0%} of everyone"
    return Statement(headline, sentences(summary.share(story), "" if usual else summary.unmoved(story)))
