"""A real scheduler with two worker processes, on loopback."""

import os
import socket
import threading
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pytest

from benchmarks.cluster import HOST, cluster
from tcon.cohort.running import run
from tcon.model.errors import InputError
from tcon.model.resources import code_version
from tests.cohort.chores import members, reread, reread_after_pause, worker

distributed = pytest.importorskip("distributed")


def results(outcomes):
    return [(each.name, each.problem or each.value.rows()) for each in outcomes]


@pytest.fixture(scope="module")
def running():
    """A small worker and a large one. The last test that uses them kills one."""
    with cluster(workers=0) as started:
        started.add_workers(1, memory="400MB")
        started.add_workers(1)
        yield started


@contextmanager
def blind(running, process):
    """Inside the block, one worker sees no file."""

    def see(seeing, pid=process.pid):
        from tcon.cohort import pools

        if os.getpid() == pid:
            pools.own_size = getattr(pools, "own_size", pools._size)
            pools._size = pools.own_size if seeing else lambda file: None

    with distributed.Client(running.address, set_as_default=False) as client:
        client.run(see, False)
        yield
        client.run(see, True)


def test_a_file_that_one_worker_cannot_see_or_hold_goes_to_another(running, nights):
    small, large = running.workers
    with blind(running, small):
        assert {each.value for each in run(worker, nights[1:], scheduler=running.address)} == {large.pid}
    with blind(running, large):
        greedy, modest, absent = run(worker, nights[:2] + members("absent.csv"), scheduler=running.address)
    assert "needs more memory than a worker's limit of 400 MB" in greedy.problem
    assert (modest.value, absent.problem) == (small.pid, "absent.csv: no such file")
    assert [each.value for each in run(worker, nights[:1] * 2, scheduler=running.address)] == [large.pid] * 2


def test_a_worker_with_other_code_is_refused(running, nights, monkeypatch):
    monkeypatch.setattr("tcon.cohort.pools.code_version", lambda: "0.1.0+other")
    with pytest.raises(InputError) as refusal:
        list(run(reread, nights, scheduler=running.address))
    assert str(refusal.value) == f"a worker has tcon {code_version()}, but this is tcon 0.1.0+other"


def test_results_equal_the_serial_ones_also_when_a_worker_is_killed(running, nights, tmp_path, cli):
    Path(nights[7].file).write_text("")
    rules, mark = tmp_path / "rules.tcon", tmp_path / "worker"
    rules.write_text("An event is a 'long' [3 sec, 9 sec] if 'a'.\n")
    serial = cli("match", rules, tmp_path / "study")
    assert serial.out.count("long") == 6
    assert cli("match", rules, tmp_path / "study", "--scheduler", running.address) == serial

    def kill_the_worker_that_has_night03():
        deadline = time.monotonic() + 60
        while not mark.exists() and time.monotonic() < deadline:
            time.sleep(0.02)
        next(each for each in running.workers if each.pid == int(mark.read_text())).kill()

    killer = threading.Thread(target=kill_the_worker_that_has_night03)
    killer.start()
    outcomes = results(run(partial(reread_after_pause, tmp_path), nights, scheduler=running.address))
    killer.join()
    assert sorted(each.poll() or 0 for each in running.workers) == [-9, 0]
    assert outcomes == results(run(reread, nights))


def test_a_scheduler_that_does_not_answer(nights, monkeypatch):
    monkeypatch.setattr("tcon.cohort.pools._CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind((HOST, 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            list(run(reread, nights, scheduler=f"tcp://{HOST}:{silent.getsockname()[1]}"))
