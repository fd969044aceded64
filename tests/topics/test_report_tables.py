"""The report's tables in words: their numbers and their grades."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from cpce_core import InputError, Roles, Settings, analyze
from cpce_core.insight.findings import Support
from dashboard.telling.audience import NOT_SHOWN
from dashboard.telling.labels import Labels
from dashboard.telling.story import Story
from dashboard.topics import groups, outcomes, result, sensitivity
from tests.exports import stories
from tests.topics.reading import one
from tests.trials import run, simple


def story_of(frame, *columns, **roles):
    fitted = analyze(frame, Roles("z", roles.pop("s", "s"), "y", columns, **roles), Settings(second_stage="linear"))
    return Story(fitted, Labels())


def two_by_two(offered, not_offered, n=400):
    y = np.concatenate([np.arange(n) < offered, np.arange(n) < not_offered]).astype(int)
    return story_of(pd.DataFrame({"z": np.repeat([1, 0], n), "y": y}), s=None)


def first_row(topic, story):
    table = one(topic, story).picture
    return dict(zip(table.headings, table.rows[0].cells, strict=True))


def test_risks_their_ratio_and_the_number_needed_to_treat_by_hand():
    story = two_by_two(60, 100)
    row, sizes = first_row(result.in_full, story), first_row(outcomes.sizes, story)
    assert (row["Offered"], row["Not offered"]) == ("15%\n60 of 400", "25%\n100 of 400")
    assert (sizes["Ratio"], sizes["Number needed to treat"]) == ("0.60\n(0.45 to 0.80)", "10 for one fewer\n(7 to 23)")


def test_only_a_believed_finding_has_a_number_needed_to_treat():
    assert "Number needed to treat" not in first_row(outcomes.sizes, two_by_two(95, 100))


def test_few_events_are_hidden_with_all_that_would_give_them():
    story = two_by_two(7, 40)
    assert first_row(result.in_full, story)["Offered"] == "1.8%\n7 of 400"
    row = first_row(result.in_full, story.for_outsiders())
    assert row["Offered"].startswith(NOT_SHOWN) and row["Not offered"].startswith(NOT_SHOWN)
    assert "Ratio" not in first_row(outcomes.sizes, story.for_outsiders())


@cache
def with_plans():
    """The effect differs a little by sex, among many characteristics."""
    frame = simple(700, 40052, effect=lambda x: 0.2 + 0.17 * (x["sex"] == "Male"), p0=0.0).frame
    noise = pd.DataFrame(np.random.default_rng(40052).normal(size=(700, 25))).add_prefix("noise")
    return Story(run(frame.join(noise), {"planned_groups": ["sex", "site"]}), Labels())


def test_planned_groups_are_corrected_only_for_their_own_number():
    result = with_plans().result
    found, alone = result.planned_groups(), [result.compare_groups(name).p_value for name in ("sex", "site")]
    assert list(found["p_value"]) == alone and list(found["adjusted_p_value"]) == [2 * alone[0], alone[1]]
    assert found["adjusted_p_value"]["sex"] < 0.05 < result.scan()["adjusted_p_value"]["sex"]
    assert Support(found["support"]["sex"]).is_believed and found["support"]["site"] == Support.UNCLEAR
    assert result.difference("sex").support == found["support"]["sex"]


def test_planned_groups_are_reported_clear_or_not_and_never_as_unplanned():
    story = with_plans().for_outsiders()
    found = one(groups.planned, story)
    assert len(found.picture.panels[0].rows) == 5 == sum(row.kind == "part" for row in found.table.rows)
    assert one(groups.for_whom, story).picture is None and one(groups.planned, stories.bare()) is None
    with pytest.raises(InputError, match="planned"):
        stories.bare().result.planned_groups()


def test_a_planned_column_that_cannot_form_groups_is_refused():
    frame = stories.trial(200).assign(name=[f"Person {row}" for row in range(200)])
    with pytest.raises(InputError, match=r"planned comparison.*cannot form groups"):
        story_of(frame, planned_groups=["name"])


def test_a_few_lost_give_neither_a_curve_nor_bounds_to_outsiders():
    frame = stories.trial(400).assign(y=lambda frame: (frame["y"] > 0.5).astype(float).mask(frame.index < 6))
    story = story_of(frame)
    hers, theirs = (one(sensitivity.lost_people, each) for each in (story, story.for_outsiders()))
    assert len(hers.picture.panels) == 2 and "worst" in hers.statement.text
    assert theirs.picture is None and "worst" not in theirs.statement.text
