"""What a join adds to the time of an analysis.

    python -m benchmarks.join
    python -m benchmarks.join --rows 50000 --runs 3

A simulated trial is saved as one CSV file, and as two: a roster, and the outcomes in another order. Each way is read
and analysed at the default settings. What the join adds is the extra processor time from the files to a checked study,
over the time from the one file to a result. Figures are medians.
"""

import argparse
import time
from collections.abc import Callable
from statistics import median

import numpy as np
import pandas as pd

from benchmarks.harness import Target, print_header, print_row
from cpce_core import Roles, Settings, join_tables
from cpce_core.analysis import analyze_trial
from cpce_core.intake.reading import read_bytes
from cpce_core.trial import Trial, open_trial

ROLES = Roles("z", "s", "y", ["age", "sex", "score", "site"], identifier="id")
# How the roster and the outcomes write the same ID.
IDS = {
    "Numbers": ("{}", "{}"),
    "Codes, such as P000007": ("P{:06}", "P{:06}"),
    "000007 against 7": ("{:06}", "{}"),
}


def simulated(rows: int, rng: np.random.Generator) -> pd.DataFrame:
    z, sex, score = rng.integers(0, 2, rows), rng.integers(0, 2, rows), rng.normal(size=rows).round(2)
    s = z * (rng.random(rows) < 0.6)
    y = (score + 0.3 * s * sex + rng.normal(size=rows)).round(3)
    people = {"age": rng.integers(18, 90, rows), "sex": sex, "score": score, "site": rng.choice(list("ABCDE"), rows)}
    return pd.DataFrame({"id": np.arange(rows), **people, "z": z, "s": s, "y": y})


def saved(frame: pd.DataFrame, form: str) -> bytes:
    return frame.assign(id=frame["id"].map(form.format)).to_csv(index=False).encode()


def checked(*files: bytes) -> Trial:
    first, *second = (read_bytes(file, "trial.csv").frame for file in files)
    return open_trial(join_tables(first, second[0], "id") if second else first, ROLES)


def seconds(work: Callable[..., object], *arguments: object, runs: int = 1) -> float:
    times = []
    for _ in range(runs):
        start = time.process_time()
        work(*arguments)
        times.append(time.process_time() - start)
    return median(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rows", type=int, default=400_000)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--seed", type=int, default=60_000)
    flags = parser.parse_args()
    whole = simulated(flags.rows, np.random.default_rng(flags.seed))
    outcomes = whole[["id", "y"]].sample(frac=1, random_state=flags.seed)
    fitting = seconds(analyze_trial, checked(saved(whole, "{}")), Settings())

    print_header(f"Joining two tables of {flags.rows:,} rows", ["IDs", "One file (s)", "The join adds (s)", "Share"])
    for title, (in_roster, in_outcomes) in IDS.items():
        one = seconds(checked, saved(whole, in_roster), runs=flags.runs)
        two = seconds(checked, saved(whole.drop(columns="y"), in_roster), saved(outcomes, in_outcomes), runs=flags.runs)
        share = Target(most=0.5).mark((two - one) / (one + fitting))
        print_row([title, f"{one + fitting:.1f}", f"{two - one:.1f}", share])


if __name__ == "__main__":
    main()
