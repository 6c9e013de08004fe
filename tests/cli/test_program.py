"""The program as a process: under a limit on memory, and when it is told to stop."""

import subprocess
import sys
import time

import pytest

from tests.cli.test_mine import save_press


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
@pytest.mark.parametrize("kilobytes", [120_000, 240_000, 390_000])
def test_too_little_memory_ends_with_a_message(tmp_path, kilobytes):
    words = [sys.executable, "-m", "tcon", "mine", save_press(tmp_path / "press.csv"), "-o", tmp_path / "out"]
    limited = ["bash", "-c", f'ulimit -v {kilobytes}; exec "$@"', "bash", *words]
    done = subprocess.run(limited, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr.split(";")[0]) == (2, "tcon: error: out of memory")
    assert not (tmp_path / "out").exists()


def test_a_run_that_is_told_to_stop_leaves_no_draft(tmp_path):
    code = (
        "import sys, time, tcon.cli, tcon.cohort.spool as spool\n"
        "spool.Spool.write = lambda *_: time.sleep(120)\n"
        "sys.exit(tcon.cli.main())"
    )
    (tmp_path / "r.tcon").write_text("An event is a 'seen' if 'a'.")
    (tmp_path / "a.csv").write_text("start,end,label\n0,1,a\n")
    run = subprocess.Popen(
        [sys.executable, "-c", code, "match", "r.tcon", "a.csv", "-o", "m.csv"], cwd=tmp_path
    )
    while run.poll() is None and not list(tmp_path.glob(".tcon-*/*")):
        time.sleep(0.05)
    run.terminate()
    assert run.wait() == 143
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "r.tcon"]
