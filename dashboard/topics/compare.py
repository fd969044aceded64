"""Does the method matter? The second stages and the estimators side by side, on shared axes."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from cpce_core import InputError
from cpce_core.estimation.second_stage.registry import about_stage, is_absent
from cpce_core.insight.agreement import agreement, clear_shares_differ
from cpce_core.insight.findings import Support
from dashboard.telling import plots
from dashboard.telling.chart import Axis, Chart, CurvePanel
from dashboard.telling.exhibit import Exhibit, Row, Statement, Table, topic
from dashboard.telling.labels import ESTIMATOR_NAMES, second_stage_names
from dashboard.telling.phrases import listing, sentences
from dashboard.telling.story import Story
from dashboard.topics import drivers, groups, people

_MOST_ROWS_UNASKED = 200_000
_RANKS = replace(plots.RANK_AXIS, title="People, in order")
_ABSENT = (
    "This saved analysis does not hold the analyst's own second stage, so the estimators cannot be refitted with it. "
    "Choose a built-in second stage in the sidebar to compare them."
)


@topic(page="Compare", needs="people")
def methods(story: Story) -> Iterator[Exhibit]:
    estimators = _estimators(story)
    stages, table = _stages(story)
    others = {name: each for name, each in (stages | estimators).items() if each.result is not story.result}
    chart = Chart(
        "People's estimates under each second stage",
        [plots.in_order(each, name, _RANKS) for name, each in stages.items()],
        sentences(*dict.fromkeys(map(people.stage_caveat, stages.values()))),
        shared=True,
    )
    detail = [
        sentences(people.verdict(story).title),
        "The average, the groups' effects and the test of variation are the same under every method, by design.",
        "All the methods rest on the same assumptions, so their agreement is no evidence that those hold.",
    ]
    reading = "The second stage relates the effect to people's characteristics. A wide spread can be noise."
    yield Exhibit("Second stages", _answer(story, others), chart, table=table, detail=detail, reading=reading)
    if not estimators:
        yield Exhibit("Estimators", Statement("", story.why_not("estimators") or _ABSENT))
        return
    yield from _by_estimator(story, estimators)


def _estimators(story: Story) -> dict[str, Story]:
    settings, names = story.result.settings, dict(ESTIMATOR_NAMES)
    if not story.applies("estimators") or is_absent(settings.second_stage):
        return {}
    slow = story.result.trial.size > _MOST_ROWS_UNASKED or settings.outcome_model not in ("auto", "linear")
    if slow and settings.estimator != "t_learner" and not story.controls.allows("Include the T-learner, which is slow"):
        del names["t_learner"]
    return {name: story.controls.refit(story, estimator=key) for key, name in names.items()}


def _stages(story: Story) -> tuple[dict[str, Story], Table]:
    """Those that can be fitted, and a table of all. The T-learner has no second stage, so the one-step shows them."""
    settings, amount = story.result.settings, story.measure.amount
    estimator = "one_step" if settings.estimator == "t_learner" else settings.estimator
    fitted, rows = {}, []
    for choice, name in second_stage_names(settings.second_stage).items():
        try:
            fitted[name] = story.controls.refit(story, second_stage=choice, estimator=estimator)
            found = agreement(story.result.units, fitted[name].result.units)
            standing = f"On average {amount(found.gap)} from those in use."
            standing = "In use." if fitted[name].result is story.result else standing
            standing += f" Its margin of error averages {amount(found.margin)}."
        except InputError as error:
            standing = story.say(error.note)
        about = about_stage(choice)
        rows.append(Row([f"{name}\n{about.credit}", about.good_for, standing]))
    headings = ["Second stage", "Good for", "Its estimates"]
    return fitted, Table("The second stages", headings, rows, (2, 3, 3), words=(0, 1, 2))


def _answer(story: Story, others: Mapping[str, Story]) -> Statement:
    found = {name: agreement(story.result.units, each.result.units) for name, each in others.items()}
    every = [agreement(story.result.units, story.result.units), *found.values()]
    title, said = "No. The methods tell the same story", []
    if clear_shares_differ(every):
        shares = [each.clear for each in every]
        title = "Only for how sure one can be about each person"
        reach = f"{_share(min(shares))} to {_share(max(shares))}"
        said.append(f"the share whose own interval excludes zero runs from {reach}, so do not quote it")
    if differing := [name for name, each in found.items() if each.differs]:
        title, most = "For people's own estimates, yes. For the average, no", max(each.apart for each in every)
        said.insert(0, f"under {listing(differing, 6)}, up to {_share(most)} of estimates move beyond their margin")
    # Without variation that is believed, the first characteristic is only the luckiest.
    leaders = list(dict.fromkeys(story.noun(each.ranked[0]) for each in (story, *others.values())))
    if story.result.heterogeneity.support.is_believed and len(leaders) > 1:
        said.append(f"the methods differ on which characteristic ranks first: {listing(leaders)}")
    return Statement(title, sentences(*said))


def _share(share: float) -> str:
    """To the nearest 5%, which is all that it can bear."""
    return f"about {5 * round(20 * share)}%"


def _by_estimator(story: Story, stories: Mapping[str, Story]) -> Iterator[Exhibit]:
    def exhibit(name: str, title: str, panels: list, reading: str = "") -> Exhibit:
        """A picture of variation keeps the verdict on it, unless that is no warning."""
        support = story.result.heterogeneity.support
        said = Statement(title, grade=None if support == Support.SHOWN else support)
        chart = Chart(title, panels, shared=True)
        return Exhibit(name, said, chart, detail=[sentences(people.verdict(story).title)], reading=reading)

    yield exhibit(
        "Estimators",
        "People's estimates under each estimator",
        [plots.in_order(each, name, _RANKS) for name, each in stories.items()],
        "Trust what the first three agree on: the T-learner has no protection against a wrong outcome model.",
    )
    bars = (drivers.importance_panel(each, story.ranked[:8], name) for name, each in stories.items())
    yield exhibit(
        "Importances", "Importances under each estimator", [replace(each, axis=Axis("Importance")) for each in bars]
    )

    column = story.controls.pick("Group by", "compared grouping", story.groupings, story.name)
    effects, tones = groups.effects_panel(story, column), dict(zip(stories, plots.SERIES_TONES, strict=False))
    marks = [groups.boxes(each, column, tones[name], name) for name, each in stories.items()]
    spread = replace(effects, marks=marks, guides=[plots.ZERO], title="People's estimates")
    yield exhibit("Groups", f"Estimates by {story.noun(column)} under each estimator", [spread, effects], groups.BOXES)

    column = story.controls.pick("Characteristic", "covariate", story.ranked, story.name)
    curves = [drivers.dependence_panel(each, column, name) for name, each in stories.items()]
    ends = [end for panel in curves for end in panel.y.range or ()]
    curves = [replace(panel, y=replace(panel.y, range=(min(ends), max(ends)))) for panel in curves]
    yield exhibit("Dependence", f"The effect by {story.noun(column)} under each estimator", curves)

    if story.result.finding.offer is not None:
        units = {f"{story.stratum_name()} (CPCE)": story.result.units, "The offer (CATE)": story.result.offer_units()}
        axis = Axis(story.effect_axis)
        yield exhibit(
            "The offer",
            f"The effect for {story.those}, beside the effect of the offer on everyone",
            [CurvePanel(_RANKS, axis, plots.ribbon(story, each), [plots.ZERO], name) for name, each in units.items()],
            "The offer's effect, by a DR-learner, is usually the smaller. It also varies where only taking part does.",
        )
