"""What the command prints: sentences for a person, or JSON for a program."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from cpce_core.choices import setting_values
from dashboard.findings import digest, summary
from dashboard.findings.story import Story


def as_text(story: Story, notes: Sequence[str]) -> str:
    """`notes` are on how the file was read, and on what the command assumed."""
    blocks = [story.labels.title, summary.footer(story)]
    blocks += [f"{finding.headline}\n  {finding.text}" for finding in digest.findings(story)]
    credit = [story.labels.source] if story.labels.source else []
    lists = {"Warnings": story.result.warnings, "How the data were read": [*notes, *story.result.notes]}
    for heading, lines in (*lists.items(), ("Source", credit)):
        if lines:
            blocks.append("\n  ".join([heading, *lines]))
    return "\n\n".join(blocks)


def as_json(story: Story, notes: Sequence[str]) -> str:
    result, test = story.result, story.result.heterogeneity
    fields = {
        "rows_used": result.rows_used,
        "rows_left_out": int(result.left_out.to_numpy().sum()),
        "left_out": result.left_out.to_dict("index"),
        "average": asdict(result.average),
        "share": asdict(result.share),
        "offer_effect": result.offer_effect and asdict(result.offer_effect),
        "heterogeneity": {"p_value": test.p_value, "varies": test.varies, "detectable_gap": test.detectable_gap},
        "importance": result.importance.to_dict(),
        "stands_out": result.stands_out,
        "findings": [finding.text for finding in digest.findings(story)],
        "warnings": result.warnings,
        "notes": [*notes, *result.notes],
        "higher_is_better": story.labels.higher_is_better,
        "simulated": story.labels.simulated,
        "settings": setting_values(result.settings),
    }
    return json.dumps(_finite(fields), indent=2, allow_nan=False)


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {name: _finite(each) for name, each in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value
