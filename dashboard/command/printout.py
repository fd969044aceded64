"""What the command prints: sentences for a person, or JSON for a program."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from cpce_core import InputError, Result
from cpce_core.choices import setting_values
from dashboard.command import plan
from dashboard.command.flags import TerminalVoice
from dashboard.findings import claims, clash, digest, summary
from dashboard.telling.story import Story

_LEFT_OUT = ["yes_no", "std_dev"]


def as_text(story: Story, notes: Sequence[str]) -> str:
    """`notes` are on how the file was read, and on what the command was not told."""
    blocks = [story.labels.title, f"{summary.footer(story)}\n{claims.stamp(story)}"]
    blocks += [f"{finding.headline}\n  {finding.text}" for finding in digest.findings(story)]
    lists = {
        "Warnings": _warnings(story),
        "How the data were read": [*notes, *map(TerminalVoice().say, story.result.trial.notes)],
        "Source": [story.labels.source] if story.labels.source else [],
    }
    blocks += ["\n  ".join([heading, *lines]) for heading, lines in lists.items() if lines]
    return "\n\n".join(blocks)


def _warnings(story: Story) -> list[str]:
    warned = {key: check for key, check in story.result.checks().items() if check.status == "warning"}
    said = {key: TerminalVoice().say(*check.notes) for key, check in warned.items()}
    if clash.CHECK in said and (finding := clash.finding(story)) is not None:
        said[clash.CHECK] = (
            f"{finding.headline}, as explained above. If the offer does nothing by itself, add --assume exclusion; "
            "if it can matter alone, add --assume offer_matters."
        )
    return list(said.values())


def as_json(story: Story, notes: Sequence[str]) -> str:
    result, trial = story.result, story.result.trial
    fields = {
        "rows_used": result.rows_used,
        "rows_left_out": int(result.left_out.to_numpy().sum()),
        "left_out": result.left_out.to_dict("index"),
        "average": asdict(result.average),
        "p_value": result.p_value,
        "support": result.support,
        "caveats": claims.caveats(story),
        "ratio": _or_none(lambda: asdict(result.ratio)),
        "without_characteristics": result.without_characteristics and asdict(result.without_characteristics),
        "share": asdict(result.share) if story.applies("take_up") else None,
        "offer_effect": result.offer_effect and asdict(result.offer_effect),
        "clash": result.clash and asdict(result.clash) | {"found": result.clash.found},
        "design": _design(result),
        "lost": _by_arm(trial.lost),
        "unadjusted": result.unadjusted and asdict(result.unadjusted),
        "outcomes": result.outcomes().drop(columns=_LEFT_OUT).to_dict("index"),
        "arms": _or_none(lambda: result.arms().to_dict("index")),
        "visits": _or_none(lambda: result.visits().to_dict("index")),
        "over_visits": _or_none(lambda: asdict(result.over_visits)),
        "per_dose": _or_none(lambda: asdict(result.per_dose)),
        "competing": _or_none(lambda: _competing(result)),
        "incidence": _or_none(lambda: result.incidence().table.to_dict("records")),
        "cuts": _or_none(lambda: result.cuts().reset_index().to_dict("records")),
        "plan": plan.as_fields(story),
        "planned_groups": _or_none(lambda: result.planned_groups().to_dict("index")),
        "heterogeneity": _heterogeneity(result) if story.applies("people") else None,
        "importance": result.importance.to_dict() if story.applies("people") else None,
        "stands_out": result.stands_out if story.applies("people") else None,
        "findings": list(dict.fromkeys(each.text for each in (summary.average(story), *digest.findings(story)))),
        "warnings": result.warnings,
        "notes": [*notes, *result.notes],
        "higher_is_better": story.labels.higher_is_better,
        "direction_stated": story.labels.direction_stated,
        "simulated": story.labels.simulated,
        "settings": setting_values(result.settings),
    }
    return json.dumps(_plain(fields), indent=2, allow_nan=False)


def _or_none(answer: Callable[[], Any]) -> Any:
    """What does not apply is null."""
    try:
        return answer()
    except InputError:
        return None


def _competing(result: Result) -> dict[str, Any]:
    found = result.competing()
    return {"traded": found.traded} | {
        name: asdict(each.finding.estimate)
        | {"support": each.finding.support, "mean_without_offer": each.mean_without_offer}
        for name, each in (("competing", found.competing), ("either", found.either))
    }


def _heterogeneity(result: Result) -> dict[str, Any]:
    test = result.heterogeneity
    return {
        "p_value": test.p_value,
        "varies": test.varies,
        "detectable_gap": test.detectable_gap,
        "support": test.support,
    }


def _design(result: Result) -> dict[str, Any]:
    design = asdict(result.trial.design)
    if design["clusters"] is not None:
        design["clusters"]["by_arm"] = _by_arm(design["clusters"]["by_arm"])
    return design


def _by_arm(counts: Sequence[int]) -> dict[str, int]:
    return {"offered": counts[1], "not_offered": counts[0]}


def _plain(value: Any) -> Any:
    """JSON has no NaN or infinity, and knows nothing of NumPy's numbers."""
    if isinstance(value, dict):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
