"""What the Columns page suggests for people who were followed over time. The trials are simulated."""

from benchmarks.over_time import fading, falls, stepped_wedge
from tests.views.her import Her
from tests.views.tables import as_csv


def arriving_with(frame):
    return Her("trial.csv", as_csv(frame))


def test_rows_for_each_visit_name_people_and_not_clusters():
    choices = arriving_with(fading(0, 300).frame).work.choices
    assert choices.rows.visits() == ["1", "3", "6", "12"]
    assert (choices.roles().identifier, choices.roles().cluster) == ("id", None)


def test_columns_for_each_visit_are_suggested_and_outlast_a_change_of_the_main_one():
    frame = fading(0, 300).frame
    scores = frame.pivot(index="id", columns="month", values="y").add_prefix("score_").add_suffix("m")
    choices = arriving_with(frame.drop_duplicates("id")[["id", "z", "s", "age"]].join(scores, on="id")).work.choices
    assert (choices.roles().outcome, choices.roles().visits) == ("score_12m", tuple(scores))
    choices.follow_up.make_main_visit("score_12m", "score_3m")
    roles = choices.roles()
    assert (roles.outcome, roles.visits, roles.covariates) == ("score_3m", tuple(scores), ("age",))


def test_an_exposure_and_a_period_are_suggested_and_she_can_decline_them():
    her = arriving_with(falls(0).frame)
    assert her.work.choices.roles().exposure == "months"
    her.choose(("exposure", "y"), None)
    assert her.work.choices.roles().exposure is None
    her = arriving_with(stepped_wedge(0).frame)
    assert (her.work.choices.roles().cluster, her.work.choices.roles().period) == ("clinic", "period")
    her.choose("period", None)
    assert [warning.kind for warning in her.work.trial().warnings] == ["STAGES_LEFT_OUT"]
