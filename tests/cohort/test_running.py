import pickle
import tracemalloc
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from tcon.cohort.attempts import Attempt
from tcon.cohort.processes import Children
from tcon.cohort.running import run
from tcon.cohort.store import Store, load, save
from tcon.model import resources
from tcon.model.errors import TconWarning
from tcon.model.intervals import Intervals, Text
from tests.cohort.chores import hoarding, megabyte, members, reread


@pytest.mark.parametrize("jobs", [1, 2])
def test_bad_files_are_reported_and_the_rest_finish_in_order(nights, tmp_path, jobs):
    for name, text in (("empty", ""), ("fault", ""), ("odd", "start,end,label\n")):
        (tmp_path / f"{name}.csv").write_text(text)
    bad = [str(tmp_path / f"{name}.csv") for name in ("empty", "absent", "fault", "odd")]
    with pytest.warns(TconWarning, match="looks odd"):
        outcomes = list(run(reread, members(*bad) + nights, jobs=jobs))
    assert [outcome.problem for outcome in outcomes[:4]] == [
        f"{bad[0]}: is empty",
        f"{bad[1]}: no such file",
        f"{bad[2]}: a fault in tcon: ZeroDivisionError: by zero",
        None,
    ]
    assert [outcome.value.rows() for outcome in outcomes[4:]] == [[(0, end, "a")] for end in range(12)]


def test_a_file_that_kills_its_process_costs_only_itself(nights):
    crash, *rest = run(reread, members("crash.csv") + nights, jobs=2)
    assert "was killed by SIGKILL" in crash.problem
    assert [outcome.problem for outcome in rest] == [None] * 12


@pytest.mark.parametrize("jobs", [1, 2])
def test_only_a_few_results_are_held_at_a_time(jobs):
    tracemalloc.start()
    try:
        total = sum(
            len(outcome.value) for outcome in run(megabyte, members(*map(str, range(100))), jobs=jobs)
        )
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert total == 100 << 20
    assert peak < 20 << 20


def test_an_interrupted_run_resumes_where_nothing_has_changed(nights, tmp_path):
    side = tmp_path / "side"

    def store(work=reread):
        return Store(tmp_path / "kept", work, needs=lambda path: [side] * (path == nights[2].file))

    for outcome in run(reread, nights, store=store()):
        if outcome.name == "night04":
            break
    Path(nights[1].file).write_text("start,end,label\n0,99,a\n")
    side.touch()
    store().entry(nights[3]).write_bytes(b"damaged")
    outcomes = list(run(reread, nights, store=store()))
    assert [outcome.name for outcome in outcomes if outcome.resumed] == ["night00", "night04"]
    assert [outcome.value.rows()[0][1] for outcome in outcomes] == [0, 99, *range(2, 12)]
    assert not any(outcome.resumed for outcome in run(reread, nights, store=store(partial(reread))))
    store().clear()
    assert not (tmp_path / "kept").exists()


def test_a_kept_result_comes_back_whole(tmp_path):
    table = Intervals.of([(0, 1, "a")], by=Text.of(["b"]), depth=np.array([2.5])).in_recording("n")
    save(tmp_path / "entry", Attempt((table, {"n": [1, None, b"\0"]}), warnings=("careful",)))
    kept = load(tmp_path / "entry")
    ours, rest = kept.value
    assert (ours.rows(), ours.recording.tolist()) == ([(0, 1, "a")], ["n"])
    assert [column.tolist() for column in ours.attributes.values()] == [["b"], [2.5]]
    assert (rest, kept.warnings) == ({"n": [1, None, b"\0"]}, ("careful",))


def test_other_code_finds_no_kept_result(nights, tmp_path, monkeypatch):
    list(run(reread, nights, store=Store(tmp_path / "kept", reread)))
    monkeypatch.setattr("tcon.cohort.store.code_version", lambda: "0.1.0+other")
    assert not any(each.resumed for each in run(reread, nights, store=Store(tmp_path / "kept", reread)))


def test_the_version_of_the_code_changes_with_any_source_file(tmp_path, monkeypatch):
    monkeypatch.setattr(resources, "PROLOG", tmp_path)
    versions = []
    for text in (b"a.\n", b"a.\r\n", b"b.\n"):
        (tmp_path / "one.pl").write_bytes(text)
        versions.append(resources.code_version.__wrapped__())
    assert versions[0] == versions[1] != versions[2]


def test_a_child_that_grows_stays_the_one_whose_memory_is_watched(nights, tmp_path):
    with closing(Children()) as children:
        pids = [children.run(pickle.dumps(hoarding), night, str(tmp_path)).value for night in nights[:2]]
        assert pids == children.pids() * 2
