"""The workbook's sheets on a time to an event."""

from collections.abc import Collection, Iterator
from dataclasses import asdict

import pandas as pd

from cpce_core.trial import ARMS
from dashboard.findings import claims, over_time
from dashboard.telling.story import Story

_COMPETING, _CURVES = "Competing event", "Over time"


def sheets(story: Story) -> dict[str, pd.DataFrame]:
    tables = {}
    if story.applies("competing"):
        tables[_COMPETING] = pd.DataFrame(
            {
                "event": row.name,
                "risk_without": row.without,
                **asdict(row.finding.estimate),
                "grade": claims.grade(row.finding),
            }
            for row in over_time.each_effect(story)
        )
    if endings := over_time.endings(story):
        table = pd.concat(_curve(story, ending, arm) for ending in endings for arm in ARMS[::-1])
        tables[_CURVES] = table.drop(columns=["at_risk", "events"]) if story.public else table
    return tables


def meanings(tables: Collection[str]) -> Iterator[tuple[str, str, str]]:
    if _COMPETING in tables:
        yield _COMPETING, "event", "What had happened by the horizon. The first two rows add up to the third."
        yield _COMPETING, "risk_without", "Its risk without the offer, from 0 to 1."
    if _CURVES in tables:
        yield _CURVES, "event, arm, risk", f"{over_time.READING} The risk is from 0 to 1."
        yield _CURVES, "at_risk, events", "People still followed with no event yet, and those who had had this one."


def _curve(story: Story, ending: str, arm: str) -> pd.DataFrame:
    found = over_time.curve(story, ending, arm).reset_index().assign(ending=over_time.ending_name(story, ending))
    return found.rename(columns={"day": story.result.trial.time_unit, "ending": "event", "estimate": "risk"})
