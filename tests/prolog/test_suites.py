"""The runtime without Python: the plunit suites, and the files that tcon writes."""

import shutil
import subprocess
from pathlib import Path

import pytest

from tcon.exports import rulefiles
from tcon.exports.prolog.writer import to_prolog
from tcon.model.intervals import Intervals
from tests.conftest import ROOT

FORMATS = ROOT / "tests" / "formats"
FROZEN = FORMATS / "v1" / "runnable.pl"


def swipl(goal, *files):
    command = ["swipl", "--on-warning=status", "--on-error=status", "-g", goal, "-t", "halt", *files]
    return subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)


@pytest.mark.parametrize("suite", sorted(Path(__file__).parent.glob("*.plt")), ids=lambda path: path.stem)
def test_plunit(suite):
    done = swipl(f"load_files('{suite}'), run_tests")
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_runtime_calls_nothing_undefined():
    paths = [path for path in (ROOT / "prolog").rglob("*.pl") if path.read_text().startswith(":- module")]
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


@pytest.mark.parametrize("name", ["rules.pl", "exported.pl"])
def test_the_samples_of_version_2_are_read_and_run(name, tmp_path):
    sample = FORMATS / "v2" / name
    assert rulefiles.load(sample) == rulefiles.load(sample.with_name("rules.tcon"))
    log = tmp_path / "log.csv"
    log.write_text("time,label,machine\n" + "1,start,m1\n60,stop,m1\n" * (name == "rules.pl"))
    goal = f"consult('{sample}'), load_intervals('{log}'), forall(event(running(M), S, E), writeln(M-S-E))"
    done = swipl(goal, ROOT / "prolog" / "tcon.pl")
    assert (done.stdout, done.stderr) == ("m1-0-60\n", "")


def test_the_clauses_of_version_1_run_on_the_present_runtime(tmp_path):
    clauses = FROZEN.read_text("utf-8").partition("tcon_format(1).")[2].split("\n%|")[0]
    rules = tmp_path / "rules.pl"
    rules.write_text(f":- encoding(utf8).\n:- declare_rules.\ntcon_format(1).{clauses}", "utf-8")
    done = swipl(
        f"consult('{rules}'), forall(sequence(N, S, E), writeln(N-S-E))", ROOT / "prolog" / "tcon.pl"
    )
    assert (done.stdout, done.stderr) == ("apnea-1-14\n", "")
