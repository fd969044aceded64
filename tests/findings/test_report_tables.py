"""The report's tables in words: their numbers, their grades, and the small counts that they hide."""

import re
from functools import cache

import numpy as np
import pandas as pd
import pytest

from cpce_core import InputError, Roles, Settings, analyze
from cpce_core.insight.findings import Support
from dashboard.exports.document import appendices
from dashboard.exports.document.contents import document
from dashboard.exports.exhibit import Choices
from dashboard.figures.loss import curves
from dashboard.figures.planned import forest
from dashboard.findings import claims, loss
from dashboard.findings.tables import attrition, baseline, planned, results
from dashboard.findings.tables.tabled import NOT_SHOWN, NOTHING, Tabled
from dashboard.telling.labels import Labels
from dashboard.telling.story import Story
from tests.exports import stories
from tests.trials import run, simple

MAKERS = (
    *(baseline.randomised, baseline.analysed, baseline.took_part),
    *(results.results, results.sizes, planned.planned, attrition.attrition, attrition.boundaries),
)


def story_of(frame, *columns, **roles):
    result = analyze(frame, Roles("z", roles.pop("s", "s"), "y", columns, **roles), Settings(second_stage="linear"))
    return Story(result, Labels())


def two_by_two(offered, not_offered, n=400):
    y = np.concatenate([np.arange(n) < offered, np.arange(n) < not_offered]).astype(int)
    return story_of(pd.DataFrame({"z": np.repeat([1, 0], n), "y": y}), s=None)


def test_risks_their_ratio_and_the_number_needed_to_treat_by_hand():
    story = two_by_two(60, 100)
    assert results.results(story).rows[0].cells[1:3] == ["15.0%\nn = 400", "25.0%\nn = 400"]
    ratio, needed, grade = results.sizes(story).rows[0].cells[1:]
    assert (ratio, needed, grade) == ("0.60\n(0.45 to 0.80)", "10 for one fewer\n(7 to 23)", "Shown")


def test_only_a_believed_finding_has_a_number_needed_to_treat():
    assert results.sizes(two_by_two(95, 100)).rows[0].cells[2] == NOTHING


def test_few_events_are_hidden_with_all_that_would_give_them():
    story = two_by_two(7, 40)
    assert results.results(story).rows[0].cells[1].startswith("1.8%")
    outsiders = story.for_outsiders()
    assert all(cell.startswith(NOT_SHOWN) for cell in results.results(outsiders).rows[0].cells[1:3])
    assert results.sizes(outsiders).rows[0].cells[1] == NOT_SHOWN


@pytest.mark.parametrize("name", ["clashing", "survival", "two_sided", "timed", "bare", "offer_only", "shaped"])
def test_every_design_has_square_tables_that_carry_its_grades(name):
    story = getattr(stories, name)().for_outsiders()
    for table in filter(None, (make(story) for make in MAKERS)):
        assert {len(row.cells) for row in table.rows} == {len(table.headings)} == {len(table.shares)}
        assert not re.search(r"\b(nan|None|inf)\b", str([table.note, *(row.cells for row in table.rows)]))
    grades = [row.cells[-1].split("\n")[0] for row in results.results(story).rows]
    assert grades == [claims.grade(finding) for finding in story.result.findings().values()]


def counts_in(table, place):
    """By row, the exact counts of people in one column."""
    found = {row.cells[0]: re.fullmatch(r"([\d,]+)( \(.*%\))?", row.cells[place]) for row in table.rows}
    return {name: int(count[1].replace(",", "")) for name, count in found.items() if count}


def size_in(table, place):
    found = re.search(r"n = ([\d,]+)", table.headings[place])
    return found and int(found[1].replace(",", ""))


@pytest.mark.parametrize("seed", range(40030, 40042))
def test_no_small_count_is_shown_or_follows_from_a_total(seed):
    rng = np.random.default_rng(seed)
    frame = stories.trial(int(rng.choice([150, 400, 900])), seed)
    frame["kind"] = rng.choice(list("ABCDE"), len(frame), p=rng.dirichlet([0.3, 0.6, 1, 4, 4]))
    for column in ("kind", "y", "s"):
        frame[column] = frame[column].mask(
            (rng.random(len(frame)) < rng.choice([0, 0.02, 0.15])) & (frame["z"] | (column != "s")).astype(bool)
        )
    story = story_of(frame, "kind").for_outsiders()
    everyone, analysed, took_part = (make(story) for make in MAKERS[:3])
    knowable = []
    for table in filter(None, (everyone, analysed, took_part)):
        for place in (1, 2):
            counts = counts_in(table, place)
            knowable += counts.values()
            if counts and (size := size_in(table, place)):
                knowable += [size, size - sum(counts.values())]
            if table is analysed:
                whole = counts_in(everyone, place)
                knowable += [whole[name] - counts[name] for name in counts if name in whole and name != "All others"]
    if lost := attrition.attrition(story):
        for place in (1, 2):
            counts = counts_in(lost, place)
            reasons = sum(count for name, count in counts.items() if name.startswith("No value"))
            knowable += [*counts.values(), counts.get("Lost", reasons) - reasons]
            knowable += [counts["Randomised"] - counts["Analysed"]] if "Analysed" in counts else []
            if shown := re.search(r"n = (\d+)", results.results(story).rows[0].cells[place]):
                knowable.append(counts["Randomised"] - int(shown[1]))
    assert everyone is not None and not [count for count in knowable if 0 < count < 11]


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


def test_planned_groups_are_reported_clear_or_not():
    story = with_plans().for_outsiders()
    assert len(forest(story).panels[0].rows) == 5 == sum(row.kind == "part" for row in planned.planned(story).rows)
    assert planned.planned(stories.bare()) is None
    with pytest.raises(InputError, match="planned"):
        stories.bare().result.planned_groups()


def test_a_planned_comparison_is_not_called_exploratory():
    report = document(with_plans(), Choices(), to_edit=True)
    by_title = {section.title: section.blocks for section in report.sections}
    assert any(isinstance(block, Tabled) for block in by_title[appendices.PLANNED])
    assert appendices.EXPLORATORY not in by_title or "sex" not in str(by_title[appendices.EXPLORATORY])


def test_a_planned_column_that_cannot_form_groups_is_refused():
    frame = stories.trial(200).assign(name=[f"Person {row}" for row in range(200)])
    with pytest.raises(InputError, match=r"planned comparison.*cannot form groups"):
        story_of(frame, planned_groups=["name"])


def test_a_few_lost_give_neither_a_curve_nor_bounds_to_outsiders():
    frame = stories.trial(400).assign(y=lambda frame: (frame["y"] > 0.5).astype(float).mask(frame.index < 6))
    story = story_of(frame)
    assert len(curves(story).panels) == 2 and "worst" in loss.finding(story).text
    assert curves(story.for_outsiders()) is None and "worst" not in loss.finding(story.for_outsiders()).text
