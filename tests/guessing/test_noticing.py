"""What is noticed for her: the design, repeated people, and columns that came after the offer."""

import numpy as np
import pandas as pd
import pytest

from cpce_core.intake.noticing.people import repeated_people
from cpce_core.intake.noticing.together import assigned_together
from dashboard.guessing import (
    DesignSuggestions,
    screen_covariates,
    suggest_design,
)

ROWS = 600


def trial(seed=0, chance=0.5, clusters=None):
    rng = np.random.default_rng(seed)
    z = (rng.random(ROWS) < chance) if clusters is None else rng.permutation(clusters.max() + 1)[clusters] % 2
    frame = pd.DataFrame(
        {
            "age": rng.integers(20, 80, ROWS),
            "sex": rng.choice(["F", "M"], ROWS),
            "income": rng.lognormal(size=ROWS),
            "area": rng.choice(list("ABCDE"), ROWS),
            "pain": rng.normal(size=ROWS),
            "z": z.astype(int),
        }
    )
    return frame.assign(s=frame["z"] * (rng.random(ROWS) < 0.6), y=rng.normal(size=ROWS))


def noise(seed=1):
    return np.random.default_rng(seed).normal(size=ROWS)


def kept_out(frame, labels=None):
    return screen_covariates(frame, "z", "s", "y", labels=labels).kept_out


@pytest.mark.parametrize("size", [2, 15, 60])
def test_groups_that_were_offered_together(size):
    groups = np.arange(ROWS) // size
    frame = trial(clusters=groups).assign(beds=noise()[groups].round(2), g=groups).sample(frac=1, random_state=0)
    assert assigned_together(frame, frame["z"].to_numpy()) == "g"


def test_the_village_is_named_and_not_its_households():
    frame = trial(clusters=np.arange(ROWS) // 30).assign(household=np.arange(ROWS) // 3, village=np.arange(ROWS) // 30)
    assert suggest_design(frame, "z").cluster == "village"


def test_what_only_follows_the_offer_is_no_cluster():
    frame, step = trial(), np.arange(ROWS) % 6
    z = frame["z"]
    frame = frame.assign(
        id=np.arange(ROWS),
        arm=z.map({0: "Control", 1: "Coached"}),
        arm_in_area=z.map({0: "control ", 1: "treated "}) + frame["area"],
        sessions=z * (step + 1),
        minutes=40 * z + step,
        coach=pd.Series(step).where(z == 1),
        letter=pd.Timestamp("2024-01-01") + pd.to_timedelta(2 * step + z, unit="D"),
        draw=(z + step / 10),
    )
    assert assigned_together(frame, z.to_numpy()) is None


def test_a_simple_trial_gets_no_suggestion_and_loses_no_column():
    for seed in range(15):
        frame = trial(seed).assign(site=np.resize(["North", "South", "East"], ROWS), weight=75 + 12 * noise())
        assert suggest_design(frame, "z") == DesignSuggestions()
        assert kept_out(frame) == {} and repeated_people(frame) is None


def test_blocks_by_their_name_or_by_their_odds():
    site = np.arange(ROWS) % 4
    assert suggest_design(trial().assign(stratum=site), "z").block == "stratum"
    frame = trial(chance=0.2 + 0.2 * site).assign(site=site.astype(str), rent=site + noise())
    assert suggest_design(frame, "z").block == "site"
    assert "rent" not in kept_out(frame)


def test_clusters_that_are_numbered_again_in_each_block():
    groups = np.arange(ROWS) // 15
    found = suggest_design(trial(clusters=groups).assign(block=groups // 10, clinic=groups % 10), "z")
    assert (found.cluster, found.block) == ("clinic", "block")


@pytest.mark.parametrize(
    ("name", "scale", "spread", "expected"),
    [("w", 1, 0.3, "w"), ("svy_wt", 80, 0.2, "svy_wt"), ("weight", 900, 0.8, "weight"), ("birth_weight", 1, 0.3, None)],
)
def test_sampling_weights(name, scale, spread, expected):
    frame = trial().assign(**{name: scale * np.exp(spread * noise())})
    assert suggest_design(frame, "z").weight == expected
    assert (name in kept_out(frame)) == (expected is not None)


def test_follow_up_as_days_or_as_dates():
    days = np.arange(ROWS) % 365
    frame = trial().assign(died=days % 2)
    assert suggest_design(frame.assign(days_followed=days), "z") == DesignSuggestions(
        time="days_followed", event="died"
    )
    start = pd.Series(pd.Timestamp("2023-01-01"), frame.index)
    dated = frame.assign(enrolled_on=start, last_seen=(start + pd.to_timedelta(days, unit="D")).dt.strftime("%d/%m/%Y"))
    assert suggest_design(dated, "z") == DesignSuggestions(event="died", start="enrolled_on", end="last_seen")
    assert suggest_design(frame.assign(days_in_bed=days), "z") == DesignSuggestions()


LATER = {
    "pain12": (lambda frame: frame["pain"] + noise(), "later measurement of pain"),
    "income_q4": (lambda frame: noise(), "later measurement of income"),
    "readmitted": (lambda frame: noise() > 0, "another outcome"),
    "dropped_out": (lambda frame: noise() > 1, "what happened after the offer"),
    "v17": (lambda frame: noise(), "by its label"),
    "knowledge": (lambda frame: frame["z"] + noise(), "far beyond chance"),
    "rating": (lambda frame: np.where(frame["z"], noise(), np.nan), "one arm only"),
    "mood": (lambda frame: np.where(frame["y"].isna(), np.nan, noise()), "same people as y"),
}


@pytest.mark.parametrize("name", LATER)
def test_later_columns_are_left_out_with_the_reason(name):
    make, reason = LATER[name]
    frame, labels = trial(), {"v17": "Sleep at 6 months", "pain": "Pain for 3 months or more"}
    frame["y"] = frame["y"].mask(frame.index % 7 == 0)
    frame.insert(0, name, make(frame))
    found = kept_out(frame, labels)
    assert list(found) == [name] and reason in found[name]


def test_waves_that_are_named_first_and_follow_up_time():
    frame = trial().assign(BL_gums=noise(1), V3_gums=noise(2), days_to_event=noise(3), time_to_clinic=noise(4))
    assert list(kept_out(frame[frame.columns[::-1]])) == ["days_to_event", "V3_gums"]


def test_baseline_columns_are_kept():
    frame = trial()
    names = ["prior_readmissions", "school_completed_age", "baseline_outcome", "clinic_size", "postgraduate", "item2"]
    honest = pd.DataFrame({name: noise(seed) for seed, name in enumerate(names, start=1)})
    assert kept_out(pd.concat([honest, frame.assign(age2=frame["age"] ** 2)], axis="columns")) == {}


def test_a_difference_between_the_arms_proves_nothing_if_the_offer_was_not_a_fair_draw():
    frame = trial()
    assert kept_out(frame.assign(age=frame["age"] + 20 * frame["z"], pain=frame["pain"] + frame["z"])) == {}


def test_traits_of_clusters_are_judged_between_clusters():
    groups = np.arange(ROWS) // 50
    for seed in range(5):
        frame = trial(seed, clusters=groups).assign(pain=3 * noise(seed)[groups] + noise(), clinic=groups)
        assert list(kept_out(frame)) == ["clinic"]


def rounds(identifier):
    first = trial().assign(**{identifier: np.arange(ROWS)})
    return pd.concat([first.assign(wave="Follow-up", y=noise()), first.assign(wave="Baseline")], ignore_index=True)


@pytest.mark.parametrize("identifier", ["patient_id", "household", "nhs"])
def test_two_rounds_are_noticed_with_no_id_chosen(identifier):
    found = repeated_people(rounds(identifier).drop(columns=["income", "pain"]))
    assert (found.identifier, found.round) == (identifier, "wave")


def test_members_of_a_group_are_not_repeats():
    row = np.arange(ROWS)
    couples = trial(clusters=row // 2).assign(household_id=row // 2, member=row % 2, year=2020 + row % 3)
    assert repeated_people(couples) is None
    numbered_in_each_site = trial().assign(id=row % 200, site=row // 200)
    assert repeated_people(numbered_in_each_site) is None
    assert repeated_people(numbered_in_each_site, "id", groups=["site"]) is None
