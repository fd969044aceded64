"""Tables at the edge of what can be analysed. Each has columns z, s and y; all others are characteristics."""

import numpy as np
import pandas as pd
from scipy.special import expit

from tests.trials import simple


def _frame(n=240, **design):
    return simple(n, **design).frame


def _crossing(rows):
    frame = _frame(p0=0, noise=None)
    frame.loc[frame.index[frame["z"] == 0][:rows], "s"] = 1
    return frame


def _few(n, **design):
    return _frame(n, **design).assign(z=np.arange(n) % 2, s=lambda f: f["z"] * (np.arange(n) < 21))


def _with(frame=None, **columns):
    return (_frame() if frame is None else frame).assign(**columns)


def _first(**columns):
    """The new columns lead, so that they are the ones grouped by and drawn."""
    frame = _with(**columns)
    return frame[[*columns, *frame.columns.difference(list(columns), sort=False)]]


def _spike(frame, *values):
    return np.append(values, np.zeros(len(frame) - len(values)))


FRAGILE = {
    "one row crosses over": lambda: _crossing(1),
    "three rows cross over": lambda: _crossing(3),
    "20 rows": lambda: _few(20),
    "25 rows, yes/no": lambda: _few(25, noise=None),
    "one numeric characteristic": lambda: _frame()[["age", "z", "s", "y"]],
    "one yes/no characteristic": lambda: _frame(noise=None)[["sex", "z", "s", "y"]],
    "more columns than rows": lambda: pd.DataFrame(np.random.default_rng(1).normal(size=(50, 70))).join(_few(50)),
    "one event": lambda: _with(y=lambda f: _spike(f, 1)),
    "rare outcome": lambda: _with(y=lambda f: (f["y"] > f["y"].quantile(0.97)).astype(int)),
    "no event in the compared cells": lambda: _with(y=lambda f: (f["z"] != f["s"]) * (f["y"] > 0.4) * 1),
    "outcome is taking part": lambda: _with(y=lambda f: f["s"]),
    "outcome constant in each cell": lambda: _with(y=lambda f: 0.1 + 0.7 * f["z"] + 1.3 * f["s"]),
    "outcome without noise": lambda: _frame(noise=0),
    "yes/no outcome without noise": lambda: _with(y=lambda f: (f["age"] + f["dose"] > 0) * 1),
    "one wild outcome": lambda: _with(y=lambda f: f["y"] + _spike(f, 1e12)),
    "huge outcome": lambda: _with(y=lambda f: f["y"] * 1e99),
    "tiny outcome": lambda: _with(y=lambda f: f["y"] * 1e-99),
    "outcome far from zero": lambda: _with(y=lambda f: f["y"] + 1e13),
    "share near zero": lambda: _with(
        _frame(noise=None), z=lambda f: f.index % 2, s=lambda f: (f.index // 2 % 2 == 1) | (f.index == 1)
    ),
    "extreme weights": lambda: _frame(offer=lambda x: expit(6 * x["dose"]), noise=None),
    "uptake all but fixed": lambda: _frame(p1=lambda x: expit(40 * x["age"]), p0=0, noise=None),
    "10% offered": lambda: _frame(offer=0.1, noise=None),
    "90% offered": lambda: _frame(offer=0.9, p0=0.4),
    "everyone offered takes part": lambda: _frame(p1=1),
    "both arms comply": lambda: _frame(p1=1, p0=0, noise=None),
    "survival": lambda: _with(_frame(noise=None), y=lambda f: f["y"].where(f["s"] == 1)),
    "all but constant": lambda: _first(a=lambda f: _spike(f, 1, 2), b=lambda f: _spike(f, 0, 0, 1)),
    "all but missing": lambda: _first(
        a=lambda f: f["dose"].where(f.index < 3), b=lambda f: f["sex"].where(f.index < 9)
    ),
    "only present or missing": lambda: _first(a=lambda f: np.where(f["dose"] > 0, 1, np.nan)),
    "huge and tiny columns": lambda: _first(dose=lambda f: f["dose"] * 1e250, age=lambda f: f["age"] * 1e-250),
    "largest number": lambda: _first(age=lambda f: f["age"] + _spike(f, 1.7e308, -1.7e308, np.inf)),
    "last digit varies": lambda: _first(age=lambda f: 1 + np.finfo(float).eps * (f.index % 9)),
    "columns that add up": lambda: _first(total=lambda f: f["age"] + f["dose"], pair=lambda f: f["sex"] + f["site"]),
    "many levels": lambda: _first(ward=lambda f: "w" + (f.index % 45).astype(str)),
    "nullable types": lambda: _with(age=lambda f: f["age"].where(f.index > 5)).convert_dtypes(),
    "arrow types": lambda: _with(s=lambda f: (f["s"] == 1).where(f.index > 5)).convert_dtypes(dtype_backend="pyarrow"),
    "categorical types": lambda: _first(age=lambda f: pd.cut(f["age"], 3), y=lambda f: (f["y"] > 0.4) * 1).astype(
        dict.fromkeys(["sex", "z", "s", "y"], "category")
    ),
    "bool and small types": lambda: _first(old=lambda f: f["age"] > 0, y=lambda f: f["y"] > 0.4).astype(
        {"z": bool, "s": "uint8", "dose": "float16"}
    ),
    "objects": lambda: _first(lists=lambda f: [[row % 3] for row in f.index]).astype(object),
    "names that are not text": lambda: _frame().rename(columns={"age": 0, "dose": 2.5, "sex": ("a", "b")}),
    "names that are tuples": lambda: _frame()[["sex", "age", "z", "s", "y"]].rename(
        columns={"sex": ("a", "b"), "age": ("a", "c")}
    ),
    "names of the results": lambda: _frame().rename(columns={"age": "estimate", "dose": "n", "sex": "difference"}),
    "repeated index": lambda: _frame().set_axis(np.arange(240) % 7),
    "two-level index": lambda: _frame().set_index([np.arange(240) % 7, np.arange(240) % 2]),
}
