"""A real scheduler with two worker processes, on loopback."""

import socket
import threading
import time
from functools import partial
from pathlib import Path

import pytest

from benchmarks.cluster import HOST, cluster
from tcon.cohort.running import run
from tcon.model.errors import InputError
from tests.cohort.chores import reread, reread_after_pause

pytest.importorskip("distributed")


def results(outcomes):
    return [(each.name, each.problem or each.value.rows()) for each in outcomes]


def test_results_equal_the_serial_ones_also_when_a_worker_is_killed(nights, tmp_path, cli):
    Path(nights[7].file).write_text("")
    rules, mark = tmp_path / "rules.tcon", tmp_path / "worker"
    rules.write_text("An event is a 'long' [3 sec, 9 sec] if 'a'.\n")
    serial = cli("match", rules, tmp_path / "study")
    assert serial.out.count("long") == 6

    def kill_the_worker_that_has_night03():
        deadline = time.monotonic() + 60
        while not mark.exists() and time.monotonic() < deadline:
            time.sleep(0.02)
        next(worker for worker in running.workers if worker.pid == int(mark.read_text())).kill()

    with cluster(workers=2) as running:
        assert cli("match", rules, tmp_path / "study", "--scheduler", running.address) == serial
        killer = threading.Thread(target=kill_the_worker_that_has_night03)
        killer.start()
        outcomes = results(run(partial(reread_after_pause, tmp_path), nights, scheduler=running.address))
        killer.join()
        assert sorted(worker.poll() or 0 for worker in running.workers) == [-9, 0]
    assert outcomes == results(run(reread, nights))


def test_a_scheduler_that_does_not_answer(nights, monkeypatch):
    monkeypatch.setattr("tcon.cohort.pools._CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind((HOST, 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            list(run(reread, nights, scheduler=f"tcp://{HOST}:{silent.getsockname()[1]}"))
