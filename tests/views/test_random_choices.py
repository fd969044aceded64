"""Random choices on every page, in random order, never give a traceback or a result under the wrong choices.

For a longer run: CPCE_WALKS=40 CPCE_STEPS=120 python -m pytest tests/views/test_random_choices.py
"""

import datetime
import math
import os
import random
import re

import pytest
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cpce_core import analyze
from cpce_core.choices import ROLE_NAMES, SETTING_NAMES
from dashboard.views import exhibits
from dashboard.views.pages import PAGES
from dashboard.visit.choices.columns import NOT_RECORDED
from tests.views import tables
from tests.views.screen import Screen, uploaded

WALKS, STEPS = int(os.environ.get("CPCE_WALKS", 3)), int(os.environ.get("CPCE_STEPS", 15))
MENUS = ("selectbox", "multiselect", "radio")
KINDS = (*MENUS, "number_input", "text_input", "date_input", "checkbox", "toggle", "button")
SLOW = ("boosting", "forest", "stack", "t_learner", "Use the paper's Hotspotting recipe")
TEXTS = ("", " ", "40, 65", "0.5", "1,000; -3", "abc", "<b>*x*</b>", "Yes")
ARGUMENT = re.compile(rf"\(({'|'.join(name for name in (*ROLE_NAMES, *SETTING_NAMES) if '_' in name)})[,)]")
ROLES_SHOWN = {
    "Offered the program (Z)": "assignment",
    "Outcome (Y)": "outcome",
    "ID (optional)": "identifier",
    "People were offered it, or took part, in groups": "cluster",
    "It was drawn separately within": "block",
    "Some people stand for more than others": "weight",
    "Took part means at least": "took_part_from",
}
LISTS_SHOWN = {
    "Characteristics (X)": "covariates",
    "Numbers that are really categories": "categorical",
    "Other outcomes to report": "other_outcomes",
    "Value that means offered": "offered",
    "Comparison arm": "not_offered",
    "Value that means took part": "took_part",
}
SETTINGS_SHOWN = {
    "Effect for whom?": "stratum",
    "Could the offer alone change the outcome?": "assumption",
    "Estimator": "estimator",
    "Second stage": "second_stage",
    "Model of the outcome": "outcome_model",
    "Known chance of the offer (0 to 1)": "offer_chance",
    "Interval level": "level",
    "Seed": "seed",
}


class Wanderer:
    def __init__(self, work, monkeypatch, seed):
        self.work, self.screen, self.random = work, Screen(work, monkeypatch), random.Random(seed)
        self.options, self.stories, self.steps, self.results = {}, [], [], 0
        self.on_columns = None
        for kind in MENUS:
            self._note_options(monkeypatch, kind)
        context = exhibits.context
        monkeypatch.setattr(exhibits, "context", lambda story: (self.stories.append(story), context(story)))

    def _note_options(self, monkeypatch, kind):
        """AppTest knows a menu's options only as they are shown, but takes them only as they are."""
        draw = getattr(DeltaGenerator, kind)

        def noting(place, label, options, *arguments, **keywords):
            self.options[keywords.get("key")] = list(options)
            return draw(place, label, options, *arguments, **keywords)

        monkeypatch.setattr(DeltaGenerator, kind, noting)
        monkeypatch.setattr(st, kind, lambda *arguments, **keywords: noting(st._main, *arguments, **keywords))

    def step(self):
        if not self.widgets() or self.random.random() < 0.35:
            elsewhere = self.screen.page == "Columns" or self.random.random() < 0.4
            self.go(self.random.choice(list(PAGES)).title() if elsewhere else "Columns")
            return
        widget = self.random.choice(self.widgets())
        was_refused, before = self.screen.is_refused, widget.value
        self.change(widget, self.any_value(widget))
        again = [other for other in self.widgets() if other.key == widget.key and other.type != "button"]
        # Most choices among columns make no trial. To stay with them would be to see no more results.
        if self.screen.is_refused and not was_refused and again and self.random.random() < 0.9:
            self.change(again[0], before)

    def go(self, page):
        self.steps.append(page)
        self.stories.clear()
        self.screen.show(page)
        self.check()

    def change(self, widget, value):
        self.steps.append((widget.label, value))
        self.stories.clear()
        if widget.label == "Open an outcome in full":
            self.on_columns = None
        widget.set_value(value).run()
        self.check()

    def widgets(self):
        found = [widget for kind in KINDS for widget in self.screen.app.get(kind) if not widget.disabled]
        leaves = re.compile("Open (JOBS|the)|Erase|second file|Replace|Next|show the findings", re.IGNORECASE)
        return [widget for widget in found if not leaves.search(widget.label) and widget.label not in SLOW]

    def any_value(self, widget):
        options = [option for option in self.options.get(widget.key, ()) if option not in SLOW]
        match widget.type:
            case "selectbox" | "radio":
                return self.random.choice(options or [None])
            case "multiselect":
                return self.random.sample(options, min(len(options), self.random.choice([0, 1, 1, 2, 2, 3])))
            case "number_input":
                low, high = -math.inf if widget.min is None else widget.min, widget.max or math.inf
                numbers = [number for number in (-1, 0, 0.5, 2, 3, 40, 120, 5000) if low <= number <= high]
                whole = widget.proto.data_type == widget.proto.INT
                return int(self.random.choice(numbers)) if whole else float(self.random.choice(numbers))
            case "text_input":
                return self.random.choice(TEXTS)
            case "date_input":
                return datetime.date(self.random.choice([1900, 1970, 2020, 2024]), 6, 1)
        return not widget.value

    def check(self):
        assert not ARGUMENT.search(self.screen.text)
        if self.screen.page == "Columns":
            self.on_columns = self.shown(self.screen.app.main)
        if not self.stories:
            return
        result, page = self.stories[-1].result, self.screen.page
        shown = self.shown(self.screen.app.sidebar)
        assert all(
            shown[label] == getattr(result.settings, name) for label, name in SETTINGS_SHOWN.items() if label in shown
        )
        if self.on_columns is None:
            self.screen.show("Columns")
            self.on_columns = self.shown(self.screen.app.main)
            self.screen.show(page)
        self.check_roles(self.on_columns, result.trial.roles)
        afresh = analyze(self.work.table.frame, result.trial.roles, result.settings)
        assert result.average.estimate == pytest.approx(afresh.average.estimate)
        self.results += 1

    def check_roles(self, shown, roles):
        assert shown["Took part (S)"] == (roles.intermediate or NOT_RECORDED)
        for label, name in ROLES_SHOWN.items():
            assert shown.get(label) == getattr(roles, name), label
        for label, name in LISTS_SHOWN.items():
            values = [shown[label]] if isinstance(shown.get(label), str) else shown.get(label) or ()
            by_convention = name in ("offered", "took_part") and getattr(roles, name) is None
            assert by_convention or set(values) == set(getattr(roles, name) or ()), label
        assert set(roles.where) <= {*shown["Analyse only some rows, chosen by"], "round"}

    def shown(self, place):
        return {widget.label: widget.value for kind in (*MENUS, "number_input") for widget in place.get(kind)}


def start(seed):
    if seed % 3 == 0:
        choices = {"assignment": "arm", "intermediate": "visits", "outcome": "y", "cluster": None}
        work = uploaded(tables.awkward(seed=seed), **choices, covariates=["age", "sex", "income", "born", "health"])
        work.choices.decided.update({("offered", "arm"): ["1"], ("not_offered", "arm"): ["2"]})
        work.choices.decided["took_part_from", "visits"] = 2
    elif seed % 3 == 1:
        choices = {"assignment": "z", "intermediate": "s", "outcome": "readmitted", "cluster": "household"}
        work = uploaded(tables.awkward(seed=seed), **choices, covariates=["sex", "site"], other_outcomes=["health"])
        work.choices.decided["horizon", "readmitted"] = 120
    else:
        work = uploaded(tables.two_rounds(120), repeats="2")
    return work


@pytest.mark.parametrize("seed", range(WALKS))
def test_a_random_walk(seed, monkeypatch):
    wanderer = Wanderer(start(seed), monkeypatch, seed)
    try:
        wanderer.go("Summary")
        wanderer.go("Columns")
        for _ in range(STEPS):
            wanderer.step()
    finally:
        print(*wanderer.steps, f"{wanderer.results} results", sep="\n")
    assert wanderer.results > 0
