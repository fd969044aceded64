"""When work is replaced, handed on to a corrected file, kept and erased."""

import gc
import weakref

import pytest

from cpce_core.parallel import unwatched
from dashboard.visit.opening import save
from dashboard.visit.tab import KEPT_HOURS, MOST_KEPT, VisitStore
from dashboard.visit.visit import Upload, Visit
from sample_data import SAMPLES
from tests.trials import simple

FRAME = simple(100).frame
OTHER = FRAME.add_prefix("other_")


def upload(visit, frame, name="trial.csv"):
    visit.upload = Upload(name, frame.to_csv(index=False).encode())
    return visit.read_upload()


@pytest.fixture
def visit():
    visit = Visit()
    upload(visit, FRAME)
    visit.work.choices.decided.update(outcome="dose")
    visit.work.choices.characteristics.choose(["sex"])
    visit.work.wording.typed["title"] = "Friday"
    visit.work.method["assumption"] = "exclusion"
    return visit


def test_a_sample_or_another_table_waits_for_her_word(visit):
    work, source = visit.work, visit.upload
    assert not visit.open_sample(SAMPLES["jobs_ii"]) and visit.work is work
    visit.drop_upload()
    assert not upload(visit, OTHER) and visit.work is work
    visit.drop_upload()
    assert (visit.work, visit.upload, visit.waiting) == (work, source, None)
    upload(visit, OTHER)
    visit.accept_waiting()
    assert visit.work.table.names == list(OTHER) and visit.work.method == {} and visit.work.changes is None


def test_nothing_is_asked_when_nothing_would_be_lost():
    visit = Visit()
    assert visit.open_sample(SAMPLES["jobs_ii"]) and visit.open_sample(SAMPLES["clinics"])
    assert upload(visit, FRAME) and upload(visit, OTHER)
    visit.erase()
    visit.open_sample(SAMPLES["jobs_ii"])
    visit.work.wording.typed["title"] = "Mine"
    assert not upload(visit, FRAME)


@pytest.mark.parametrize("corrected", [FRAME[:90], FRAME[FRAME.columns[::-1]], FRAME.assign(note="checked")])
def test_a_corrected_file_keeps_her_choices(visit, corrected):
    assert upload(visit, corrected, "corrected.csv")
    work = visit.work
    assert (work.trial().roles.outcome, work.trial().characteristics, len(work.trial())) == (
        "dose",
        ["sex"],
        len(corrected),
    )
    assert (work.labels().title, work.settings().assumption) == ("Friday", "exclusion")


def test_a_file_that_cannot_be_read_changes_nothing(visit):
    work, visit.upload = visit.work, Upload("trial.xlsx", b"PK\x03\x04 broken")
    assert not visit.read_upload() and visit.upload.problem and visit.work is work


def test_a_visit_is_found_by_its_key_alone_until_it_is_erased(visit):
    hours = [0.0]
    store = VisitStore(lambda: 3600 * hours[0])
    store.keep(visit)
    hours[0] += KEPT_HOURS - 0.1
    assert store.find(visit.key) is visit and store.find(Visit().key) is store.find("") is None
    store.keep(visit)
    hours[0] += KEPT_HOURS - 0.1
    assert store.find(visit.key) is visit
    hours[0] += 0.2
    store.sweep()
    assert visit.is_empty and store.find(visit.key) is None


@pytest.mark.parametrize("expires", [False, True])
def test_erasing_and_expiry_leave_no_reference_to_her_table(visit, expires):
    hours = [0.0]
    store = VisitStore(lambda: 3600 * hours[0])
    store.keep(visit)
    result = visit.work.story(unwatched).result
    save(visit.work)
    upload(visit, OTHER)
    held = (visit.work.table.frame, visit.work.upload, visit.upload, visit.waiting.table.frame, result.trial.given)
    watched = [weakref.ref(each) for each in (*held, result)]
    del held, result
    hours[0] += KEPT_HOURS + 1
    (store.sweep if expires else visit.erase)()
    gc.collect()
    assert [each() is None for each in watched] == [True] * len(watched)


def test_a_full_store_lets_go_of_the_visit_that_has_been_unseen_longest():
    store, visits = VisitStore(), [Visit(upload=Upload("a.csv", b"")) for _ in range(MOST_KEPT + 1)]
    for visit in (*visits[:-1], visits[0], Visit(), visits[-1]):
        store.keep(visit)
    assert [visit for visit in visits if store.find(visit.key) is None] == [visits[1]]
