"""The runtime without Python: the plunit suites, and the files that tcon writes."""

import shutil
import subprocess
from pathlib import Path

import pytest

from tcon.exports import rulefiles
from tcon.exports.prolog.writer import to_prolog
from tcon.model.intervals import Intervals
from tests.conftest import ROOT

FROZEN = ROOT / "tests" / "formats" / "v1" / "runnable.pl"


def swipl(goal, *files):
    command = ["swipl", "--on-warning=status", "--on-error=status", "-g", goal, "-t", "halt", *files]
    return subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)


@pytest.mark.parametrize("suite", sorted(Path(__file__).parent.glob("*.plt")), ids=lambda path: path.stem)
def test_plunit(suite):
    done = swipl(f"load_files('{suite}'), run_tests")
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_runtime_calls_nothing_undefined():
    paths = [path for path in (ROOT / "prolog").rglob("*.pl") if path.parent.name != "iso"]
    modules = "".join(f"use_module('{path}', []), " for path in paths)
    done = swipl(modules + "list_undefined")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("fresh", [True, False], ids=["as written now", "format 1"])
def test_a_rule_file_runs_alone_anywhere(fresh, tmp_path):
    moved = tmp_path / "some folder" / "rules.pl"
    moved.parent.mkdir()
    if fresh:
        rows = [(0, 12, "still"), (1, 20, "weak"), (12, 14, "gasp")]
        moved.write_text(to_prolog(rulefiles.load(FROZEN), Intervals.of(rows)), encoding="utf-8")
    else:
        shutil.copy(FROZEN, moved)
    goal = (
        "forall(member(P, [succession, event, sequence, temporal_pattern]),"
        "once((call(P, N, S, E), print(N-S-E), nl))),"
        "primitive(still, [flow = 0.05]), attribute(interval(apnea, _, _), severity, V), print(V), nl"
    )
    done = swipl(goal, moved)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.split() == ["still-0-12", "pause-1-12", "apnea-1-14", "störung-1-14", "0.3"]
