"""Prolog starts, and keeps its time limits, whatever the user's surroundings."""

import os
import subprocess
import sys

import pytest

from tcon.engine.querying import query

LIKE_WINDOWS = """
import os, random, runpy, select, concurrent.futures.thread
del os.register_at_fork, select.poll
runpy.run_module("tcon", run_name="__main__")
"""


def run(*command, **variables):
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    return subprocess.run([sys.executable, *command], env=environment, capture_output=True, text=True)


def test_an_init_file_and_a_stale_home_change_nothing(files, tmp_path):
    (tmp_path / "swi-prolog").mkdir()
    (tmp_path / "swi-prolog" / "init.pl").write_text(":- writeln(hello), flush_output.\n")
    command = ("-c", LIKE_WINDOWS, "query", *files, "event(N, S, E)", "--time-limit", "30")
    done = run(*command, XDG_CONFIG_HOME=tmp_path, SWI_HOME_DIR=tmp_path)
    assert (done.returncode, done.stdout, done.stderr) == (0, "N,S,E\nboth,12,14\n", "")


def test_the_home_of_another_version_is_passed_over(tmp_path):
    (tmp_path / "boot.prc").write_text("not this version's")
    done = run("-c", "from tcon.engine import runtime; runtime.require()", SWI_HOME_DIR=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_and_the_programs_own_pyswip_work_too():
    program = """
import os, signal, tcon
rules = tcon.parse("An event is a 'e' if 'a'.")
count = lambda: len(rules.match([(0, 1, "a")]))
codes = set()
for _ in range(10):
    count()
    if not (child := os.fork()):
        signal.alarm(20)
        os._exit(40 + count())
    codes.add(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
from pyswip import Prolog
print(*codes, list(Prolog.query("X = 2")))
"""
    assert run("-c", program).stdout == "41 [{'X': 2}]\n"


def test_a_time_limit_in_the_goal_interrupts_sleep(kb):
    goal = "catch(call_with_time_limit(0.05, sleep(600)), X, true)"
    assert list(query(kb, None, goal, time_limit=60)) == [{"X": "time_limit_exceeded"}]


def test_answers_come_while_the_goal_is_still_busy(kb):
    answers = query(kb, None, "between(1, 5, X) ; sleep(600)", time_limit=60)
    assert [next(answers)["X"] for _ in range(5)] == [1, 2, 3, 4, 5]
    answers.close()
