"""The dashboard without a browser, for trying many designs quickly."""

import html
import re

import streamlit as st
from streamlit.testing.v1 import AppTest

from dashboard.visit.opening import from_upload
from dashboard.visit.visit import Upload, Visit
from run import ROOT


def uploaded(frame, covariates=None, **choices):
    work = from_upload(Upload("trial.csv", frame.to_csv(index=False).encode()))
    work.choices.decided.update(choices)
    if covariates is not None:
        work.choices.characteristics.choose(covariates)
    work.choices.confirm()
    work.reviewed = True
    return work


class Screen:
    def __init__(self, work, monkeypatch, visit=None):
        self.app, self.page = AppTest.from_file(str(ROOT / "dashboard" / "app.py"), default_timeout=300), "Data"
        self.app.session_state["visit"] = visit or Visit(work, work.upload)
        navigation = st.navigation

        def route(pages, **options):
            # AppTest can switch only to pages that are files.
            navigation(pages, **options)
            return next(page for page in pages if page.title == self.page)

        monkeypatch.setattr(st, "navigation", route)

    def show(self, page):
        self.page = page
        self.app.run()
        return self.text

    def set(self, kind, label, value):
        self.widget(kind, label).set_value(value).run()
        return self.text

    def press(self, label):
        return self.set("button", label, True)

    def widget(self, kind, label):
        return next(widget for widget in getattr(self.app, kind) if widget.label == label)

    @property
    def labels(self):
        return {widget.label for kind in ("selectbox", "radio") for widget in getattr(self.app, kind)}

    @property
    def is_refused(self):
        return any("role=alert" in element.proto.body for element in self.app.get("html"))

    @property
    def is_unsaved(self):
        return any(">Unsaved work<" in element.proto.body for element in self.app.get("html"))

    @property
    def text(self):
        parts = (element.proto.body for element in self.app.get("html"))
        markup = " ".join(part for part in parts if "role=status" not in part)
        markup = re.sub(r"(?s)<(script|style)>.*?</\1>", "", markup)
        text = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())
        assert not self.app.exception and "Something went wrong" not in text
        assert not re.search(r"\b(nan|inf)\b", text)
        return text

    @property
    def charts(self):
        return [element.proto.spec for element in self.app.get("plotly_chart")]
