"""The `cpce` command."""

import io
import json
import os
import re
import subprocess
import sys
import tracemalloc
from dataclasses import asdict
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from pptx import Presentation

from cpce_core import Roles, Settings, analyze, read_table
from cpce_core.choices import role_values
from dashboard.cli import main
from dashboard.command import actions
from dashboard.command.flags import parse
from dashboard.command.request import roles_from, settings_from
from dashboard.exports.saved import open_analysis
from sample_data import SAMPLES
from tests.exports import stories
from tests.exports.contents import Page, deck_text, sheet
from tests.exports.templates import dark_potx

ROOT = Path(__file__).parents[1]
SAVED = str(ROOT / "tests" / "exports" / "fixtures" / "version-1.cpce")
ROLES = ["--assignment", "z", "--intermediate", "s", "--outcome", "y", "--folds", "2"]
ANALYZE = ["analyze", "trial.csv", *ROLES, "--covariates", "age,site"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stories.trial(200).to_csv("trial.csv", index=False)
    return tmp_path


@pytest.fixture
def cpce(capsys):
    def run(*arguments, status=0):
        found, printed = main(arguments), capsys.readouterr()
        assert found == status, printed.err
        return printed

    return run


@pytest.fixture
def launches(monkeypatch):
    calls = []
    stand_in = SimpleNamespace(launch=lambda *arguments: calls.append(arguments) or 0)
    monkeypatch.setitem(sys.modules, "dashboard.launch", stand_in)
    return calls


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_json_every_file_and_the_reopened_analysis_agree_with_the_library(cpce, folder):
    reports = [part for ending in ("html", "PPTX", "xlsx", "csv", "py") for part in ("--report", f"out.{ending}")]
    wording = ["--title", "Our trial", "--program", "the course", "--outcome-name", "pain", "--higher-is-better"]
    printed = cpce(*ANALYZE, *wording, "--seed", "3", "--json", "--save", "out.cpce", *reports)
    found = strict(printed.out)
    result = analyze(read_table("trial.csv"), Roles("z", "s", "y", ["age", "site"]), Settings(seed=3, folds=2))
    assert found["rows_used"] == 200 and found["average"] == asdict(result.average)
    assert found["heterogeneity"]["p_value"] == result.heterogeneity.p_value
    assert found["importance"] == result.importance.to_dict() and found["higher_is_better"]
    assert "The course raised pain" in found["findings"][0]
    for text in (Page(Path("out.html").read_bytes()).text, deck_text(Path("out.PPTX").read_bytes())):
        assert "Our trial" in text and found["headline"]["text"] in text
    for table in (pd.read_csv("out.csv"), sheet(Path("out.xlsx").read_bytes(), "Unit estimates")):
        assert list(table["estimate"]) == pytest.approx(list(result.units["estimate"]))
    assert "'trial.csv'" in Path("out.py").read_text() and "patient-level" in printed.err
    assert strict(cpce("open", "out.cpce", "--json").out) == found
    assert len(list(folder.iterdir())) == 7


def test_sentences_report_coding_rows_left_out_warnings_and_that_no_direction_was_stated(cpce):
    frame = stories.trial(200).rename(columns={"y": "readmissions"})
    frame.loc[:49, "readmissions"] = None
    frame.to_csv("simulated_trial.csv", index=False)
    said = cpce("analyze", "simulated_trial.csv", *ANALYZE[2:], "--outcome", "readmissions").out
    for part in (
        "Simulated data",
        "150 of the 200 people",
        "no value for readmissions",
        "Missing values remove",
        "yes where z is 1",
        "raised readmissions",
    ):
        assert part in said
    assert "add --higher-is-better or --lower-is-better" in said and "for the worse" not in said
    found = strict(cpce("analyze", "simulated_trial.csv", *ANALYZE[2:], "--outcome", "readmissions", "--json").out)
    assert found["higher_is_better"] is False and found["direction_stated"] is False


def test_a_clash_warns_until_the_question_is_answered(cpce):
    stories.keen_trial().to_csv("trial.csv", index=False)
    flags = ["analyze", "trial.csv", *ROLES[:6], "--covariates", "age,sex"]
    assert "--assume exclusion" in cpce(*flags).out
    unsure = strict(cpce(*flags, "--json").out)
    assert unsure["clash"]["found"] and unsure["warnings"] and unsure["average"] == unsure["clash"]["ignorability"]
    for answer, reported in (("exclusion", "exclusion"), ("offer_matters", "ignorability")):
        found = strict(cpce(*flags, "--json", "--assume", answer).out)
        assert found["average"] == unsure["clash"][reported] and not found["warnings"]


def test_design_flags_reach_the_analysis_and_the_json(cpce):
    frame = stories.timed_trial()
    frame = frame.assign(home=frame.groupby(["site", "z"]).cumcount() // 3 * 4 + frame.groupby(["site", "z"]).ngroup())
    began = pd.Timestamp("2023-01-13") + pd.to_timedelta(frame.index % 90, "D")
    frame = frame.assign(w=1 + frame.index % 2, began=began, ended=began + pd.to_timedelta(frame["days"], "D"))
    frame.to_csv("trial.csv", index=False)
    flags = "--cluster home --block site --weight w --time ended --time-from began --horizon 180 --json"
    found = strict(cpce(*ANALYZE, *flags.split()).out)
    roles = Roles("z", "s", "y", ["age", "site"], cluster="home", block="site", weight="w", time="days", horizon=180)
    result = analyze(frame, roles, Settings(folds=2))
    assert found["average"] == pytest.approx(asdict(result.average))
    assert found["unadjusted"] == pytest.approx(asdict(result.unadjusted))
    homes, early = frame.groupby("z")["home"].nunique(), (frame["days"] < 180) & (frame["y"] == 0)
    assert found["design"]["clusters"]["by_arm"] == {"offered": homes[1], "not_offered": homes[0]}
    assert found["lost"] == {"offered": early[frame["z"] == 1].sum(), "not_offered": early[frame["z"] == 0].sum()}
    assert (found["design"]["blocks"], found["design"]["horizon"]) == (2, 180)


def test_what_does_not_apply_is_null(cpce):
    sometimes = {"unadjusted", "without_characteristics"}

    def nulls(*flags):
        found = strict(cpce("analyze", "trial.csv", "--assignment", "z", "--outcome", "y", "--json", *flags).out)
        return {key for key, value in found.items() if value is None} - sometimes

    people, take_up = {"heterogeneity", "importance", "stands_out"}, {"share", "clash"}
    unasked = {"arms", "competing", "cuts", "incidence", "per_dose", "plan", "planned_groups", "ratio"}
    unasked |= {"visits", "over_visits"}
    assert nulls("--intermediate", "s") == unasked | people and nulls("--covariates", "age") == unasked | take_up
    assert nulls() == unasked | people | take_up


def test_a_filter_a_merged_level_and_three_outcomes(cpce):
    stories.wide_trial().to_csv("trial.csv", index=False)
    flags = "--covariates age,educ --where wave=1 --where age>=25 --merge educ=degree:ba,ma --other-outcomes pain,work"
    found = strict(
        cpce("analyze", "trial.csv", *ROLES[:6], *flags.split(), "--other-event", "work=employed", "--json").out
    )
    assert "(--other-event)" in cpce("analyze", "trial.csv", *ROLES, *flags.split(), status=2).err
    expected = stories.shaped().result.outcomes()
    assert list(found["outcomes"]) == ["y", "pain", "work"]
    for column, own in found["outcomes"].items():
        assert list(own)[:6] == [*found["average"], "p_value", "adjusted_p_value"]
        assert pd.Series(own).dropna().to_dict() == pytest.approx(expected.loc[column, list(own)].dropna().to_dict())


@pytest.mark.parametrize(
    ("flags", "role", "expected"),
    [
        (["--where", "site=North", "--where", "site=East"], "where", {"site": ["North", "East"]}),
        (["--where", "site=Leeds, West,North"], "where", {"site": ["Leeds, West", "North"]}),
        (["--where", "site=a..z"], "where", {"site": ["a..z"]}),
        (["--where", "site="], "where", {"site": [None]}),
        (["--where", "age>=65=yes"], "where", {"age>=65": ["yes"]}),
        (["--where", "age=-1.5..64"], "where", {"age": {"from": -1.5, "to": 64}}),
        (["--where", "age>=18", "--where", "age <= 64"], "where", {"age": {"from": 18, "to": 64}}),
        (["--where", "born=..2001-12-31"], "where", {"born": {"to": "2001-12-31"}}),
        (["--cut", "y<=4", "--unit", "y=$"], "shapes", {"y": {"cut": {"to": 4}, "unit": "$"}}),
        (["--bands", "age=65,40", "--year", "born"], "shapes", {"age": {"bands": [40, 65]}, "born": {"year": True}}),
        (["--age-on", "born=2024-01-31"], "shapes", {"born": {"age_on": "2024-01-31"}}),
        (
            ["--merge", "site=A:North,East", "--merge", "site=B:Leeds, West", "--order", "site=B,A"],
            "shapes",
            {"site": {"merge": {"A": ["North", "East"], "B": ["Leeds, West"]}, "order": ["B", "A"]}},
        ),
        (["--other-better", "pain=lower"], "other_outcomes", {"pain": {"higher_is_better": False}}),
        (["--combine-rows"], "combine_rows", True),
        (["--planned-groups", "site,age"], "planned_groups", ["site", "age"]),
        (["--time", "t", "--horizon", "9", "--competing", "died"], "competing", "died"),
        (["--time", "t", "--horizon", "9", "--competing-levels", "2"], "competing_levels", ["2"]),
    ],
)
def test_conditions_and_shapes_are_read_with_the_tables_help(flags, role, expected):
    frame = pd.DataFrame({"site": ["North", "Leeds, West", "a..z"], "age": 1, "age>=65": "yes"})
    assert role_values(roles_from(parse([*ANALYZE, *flags]), frame))[role] == expected


def test_coding_and_reading_flags_reach_the_analysis(cpce):
    frame = stories.trial(300).rename(columns={"age": "age, years"})
    frame = frame.assign(z=frame["z"].map({0: "B", 1: "A"}), s=frame["s"] * 3 + frame.index % 2, ward=frame.index % 3)
    frame = frame.assign(y=(frame["y"] > 1).map({True: "well", False: "ill"}), who=[f"p{row}" for row in frame.index])
    frame.loc[:9, "z"], frame.loc[10:14, "age, years"] = "C", -99
    Path("odd.txt").write_text("Título\n" + frame.to_csv(sep="~", decimal=",", index=False), "cp1252")
    flags = "--offered A --not-offered B --took-part-from 2 --event well --categorical ward --id who --level 0.9"
    flags += " --separator ~ --decimal , --encoding cp1252 --header-row 2 --offer-chance 0.5 --estimator subset"
    flags += " --second-stage linear --save odd.cpce --json --covariates ward"
    names = ["--covariates", "site,age, years", "--missing", "age, years=-99"]
    found = strict(cpce("analyze", "odd.txt", *ROLES, *flags.split(), *names).out)
    story = open_analysis(Path("odd.cpce").read_bytes())
    study = story.result.study
    assert found["rows_left_out"] == 10 and study.yes_no and story.labels.outcome == "y (well)"
    assert study.names == ["ward", "site", "age, years"] and study.roles.identifier == "who"
    assert not study.covariates[0].numeric and study.column("age, years").isna().sum() == 5
    assert list(study.s) == list(frame["s"][10:] >= 2) and list(study.z) == list(frame["z"][10:] == "A")
    assert story.result.settings == Settings("compliers", "subset", "linear", level=0.9, folds=2, offer_chance=0.5)


def test_a_column_takes_the_name_that_it_is_given(cpce):
    cpce(*ANALYZE, "--name", "site=Home clinic", "--save", "named.cpce")
    assert open_analysis(Path("named.cpce").read_bytes()).labels.names == {"site": "Home clinic"}


def test_a_template_is_used_or_refused(cpce):
    Path("ours.potx").write_bytes(dark_potx())
    Path("wrong.potx").write_text("not a template")
    cpce(*ANALYZE[:8], "--template", "ours.potx", "--report", "ours.pptx")
    cpce(*ANALYZE[:8], "--template", "wrong.potx", "--report", "wrong.pptx", status=2)
    layouts = [[layout.name for layout in Presentation(deck).slide_layouts] for deck in ("ours.pptx", None)]
    assert set(layouts[0]) <= set(layouts[1]) and not Path("wrong.pptx").exists()


def test_a_template_is_saved_with_the_analysis(cpce):
    Path("ours.potx").write_bytes(dark_potx())
    cpce(*ANALYZE[:8], "--template", "ours.potx", "--save", "ours.cpce")
    cpce("open", "ours.cpce", "--report", "again.pptx")
    assert Presentation("again.pptx").slide_width.inches == 10


def test_a_huge_template_is_refused_unread(cpce):
    with Path("huge.potx").open("wb") as stream:
        stream.truncate(120 * 2**20)
    tracemalloc.start()
    try:
        cpce(*ANALYZE[:8], "--template", "huge.potx", "--report", "huge.pptx", status=2)
        assert tracemalloc.get_traced_memory()[1] < 100 * 2**20
    finally:
        tracemalloc.stop()


def test_a_question_names_the_flags_that_answer_it(cpce):
    frame = stories.trial(200)
    frame.assign(y=(frame["y"] > 1).map({True: "x"})).to_csv("trial.csv", index=False)
    flag, answer = re.search(r"\((--read-as) (\S+)\)", cpce(*ANALYZE[:8], status=2).err).groups()
    found = strict(cpce(*ANALYZE[:8], flag, answer, "--json", "--save", "ticked.cpce").out)
    assert (
        found["rows_used"] == 200 and strict(cpce("open", "ticked.cpce", "--json").out)["average"] == found["average"]
    )


def test_a_preset_gives_way_to_a_flag():
    flags = parse([*ANALYZE, "--preset", "hotspotting", "--second-stage", "smooth"])
    assert settings_from(flags) == Settings.hotspotting(second_stage="smooth", folds=2)


def test_a_survival_design_gets_its_only_stratum(cpce):
    stories.survival().result.study.frame.to_csv("trial.csv", index=False)
    found = strict(cpce(*ANALYZE, "--json").out)
    assert found["settings"]["stratum"] == "always_takers" and found["offer_effect"] is None
    assert "survive either way" in cpce(*ANALYZE, "--stratum", "compliers", status=2).err


def test_a_samples_credit_goes_only_with_its_own_file(cpce):
    roles = "--assignment treat --intermediate comply --outcome job_seek --covariates sex --folds 2"
    assert "Vinokur" in cpce("analyze", str(SAMPLES["jobs_ii"].path), *roles.split()).out
    Path("trial.csv").rename("jobs_ii.csv")
    assert "Vinokur" not in cpce("analyze", "jobs_ii.csv", *ANALYZE[2:]).out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["analyze", "trial.csv"], "required: --assignment"),
        (["analyze", "gone.csv", *ANALYZE[2:]], "no file at gone.csv"),
        ([*ANALYZE, "--covariates", "agee"], "Did you mean age?"),
        ([*ANALYZE, "--assignment", "site", "--covariates", "age"], "two roles"),
        (["analyze", "trial.csv", *ROLES, "--covariates", "age", "--assignment", "site"], "Choose it (--offered)"),
        ([*ANALYZE, "--estimator", "best"], "invalid choice"),
        ([*ANALYZE, "--level", "95"], "between 0 and 1"),
        ([*ANALYZE, "--missing", "age"], "such as age=-99"),
        ([*ANALYZE, "--where", "site"], "such as round=1"),
        ([*ANALYZE, "--where", "age>18"], "is not a range"),
        ([*ANALYZE, "--where", "age=30", "--where", "age>=18"], "conflicts with an earlier flag"),
        ([*ANALYZE, "--where", "site=West"], 'no value "West"'),
        ([*ANALYZE, "--merge", "site=North,South"], "does not name the merged level"),
        ([*ANALYZE, "--other-better", "age=up"], "which way is better"),
        ([*ANALYZE, "--other-better", "y=lower"], "is the main outcome"),
        ([*ANALYZE, "--time", "days"], "(--horizon)"),
        ([*ANALYZE, "--competing", "died"], "(--time, --horizon)"),
        ([*ANALYZE, "--name", "agee=Age"], "Did you mean age?"),
        ([*ANALYZE, "--join-on", "age"], "(--join)"),
        ([*ANALYZE, "--join", "gone.csv"], "The second table: There is no file"),
        ([*ANALYZE, "--read-as", "y=maybe"], "(--read-as)"),
        ([*ANALYZE, "--time", "age", "--horizon", "9", "--time-unit", "ages"], "(--time-unit)"),
        ([*ANALYZE, "--planned-groups", "s"], "(--planned-groups)"),
        ([*ANALYZE, "--higher-is-better", "--lower-is-better"], "not allowed with"),
        ([*ANALYZE, "--report", "out.pdf"], "must end in .html"),
        ([*ANALYZE, "--save", "out.csv"], "must end in .cpce"),
        ([*ANALYZE, "--report", "nowhere/out.html"], "no folder nowhere"),
        ([*ANALYZE, "--report", "folder.html/../trial.csv"], "is the file being read"),
        ([*ANALYZE, "--report", "folder.html"], "is a folder"),
        (["analyze", "trial.csv", *ROLES, "--save", "out.cpce", "--report", "out.csv"], "needs characteristics"),
        (["--port", "8600", *ANALYZE], "only to the dashboard"),
        (["open", "trial.csv"], "not a saved CPCE analysis"),
        (["open", "gone.cpce"], "no file at gone.cpce"),
        (["open", "folder.html"], "cannot be opened"),
        (["open", "trial.csv", "--dashboard"], "not a saved CPCE analysis"),
        (["open", SAVED, "--dashboard", "--json"], "not both"),
    ],
)
def test_bad_input_is_refused_before_any_fitting(arguments, message, cpce, folder, launches, monkeypatch):
    monkeypatch.setattr(actions, "analyze_trial", lambda *_: pytest.fail("It began to fit."))
    Path("folder.html").mkdir()
    before, printed = Path("trial.csv").read_bytes(), cpce(*arguments, status=2)
    assert message in printed.err and not printed.out and not launches
    assert Path("trial.csv").read_bytes() == before and len(list(folder.iterdir())) == 2


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_failed_write_leaves_the_old_file_and_nothing_else(step, cpce, folder, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    Path("out.csv").write_text("precious")
    with monkeypatch.context() as patch:
        patch.setattr(os, step, fail)
        printed = cpce("open", SAVED, "--report", "out.csv", "--json", status=2)
    assert "No space left" in printed.err and not printed.out
    assert Path("out.csv").read_text() == "precious" and len(list(folder.iterdir())) == 2
    cpce("open", SAVED, "--report", "out.csv")
    assert len(pd.read_csv("out.csv")) > 100


@pytest.mark.skipif(os.name != "nt", reason="Only Windows locks a file that is open.")
@pytest.mark.parametrize("shared", [0, 1, 3, 5], ids=["nothing", "reading", "writing", "deleting"])
def test_a_report_that_is_open_is_refused_before_any_fitting(shared, cpce, monkeypatch):
    import _winapi

    monkeypatch.setattr(actions, "analyze_trial", lambda *_: pytest.fail("It began to fit."))
    Path("out.docx").write_text("precious")
    handle = _winapi.CreateFile("out.docx", _winapi.GENERIC_READ, shared, 0, _winapi.OPEN_EXISTING, 0, 0)
    printed = cpce(*ANALYZE, "--report", "out.docx", status=2)
    _winapi.CloseHandle(handle)
    assert "Close any program" in printed.err and Path("out.docx").read_text() == "precious"


def test_a_file_that_is_refused_after_the_fitting_does_not_cost_the_others(cpce, monkeypatch):
    def fit_while_she_takes_the_name(*arguments, fit=actions.analyze_trial):
        Path("first.csv").mkdir()
        return fit(*arguments)

    monkeypatch.setattr(actions, "analyze_trial", fit_while_she_takes_the_name)
    printed = cpce(*ANALYZE, "--report", "first.csv", "--report", "second.csv", status=2)
    assert "first.csv cannot be written" in printed.err and len(pd.read_csv("second.csv")) == 200


def test_a_windows_code_page_can_print_everything(monkeypatch):
    output = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", output)
    assert main([*ANALYZE, "--title", "Café 試験 \x1b[2J"]) == 0
    said = output.buffer.getvalue().decode("cp1252")
    assert "Café" in said and "p <= 0.001" in said and "\x1b" not in said


def test_a_closed_pipe_is_no_error_and_the_files_are_written(monkeypatch, capsys):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as output:
        monkeypatch.setattr(sys, "stdout", output)
        assert main(["open", SAVED, "--report", "out.csv"]) == 0
    assert Path("out.csv").exists()


def test_the_dashboard_is_launched_with_its_flags(cpce, launches):
    cpce()
    cpce("--port", "8600", "--no-browser")
    cpce("--port", "8601", "open", SAVED, "--dashboard")
    assert launches == [(None, True, None), (8600, False, None), (8601, True, Path(SAVED))]


def test_the_way_to_the_dashboard_imports_nothing_heavy():
    code = "import sys, dashboard.cli as c; c.main(['--version']); print({'pandas', 'numpy'} & set(sys.modules))"
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True)
    assert done.stdout.startswith("cpce ") and done.stdout.endswith("set()\n")
