"""Running exports in the real engines. Both give matches in the form of the oracle's."""

import json
import os
import shutil
import subprocess

import pytest

from tcon.engine.matching import match
from tcon.exports.exporting import export
from tests.oracle.matcher import fuzzy_values, rows_of

DUMP = r"""
codes(Atom) :- atom_codes(Atom, Codes), write(Codes).

dump :-
    tcon_member(Ask-Level, [event-event, sequence-sequence, temporal_pattern-pattern]),
    Goal =.. [Ask, Term, Start, End],
    in_recording(Recording, Goal),
    functor(Term, Name, _),
    write('@["match",'), codes(Recording), write(',"'), write(Level), write('",'), codes(Name),
    write(','), write(Start), write(','), write(End), write(']'), nl,
    fail.
dump :-
    tcon_rule_level(user, Name, _),
    ( fuzzy_variable(Variable, Name, _) ; tcon_rule_keys(user, Name, Keys), tcon_member(Variable, Keys) ),
    in_recording(Recording, attribute(interval(Name, Start, End), Variable, Value)),
    write('@["value",'), codes(Recording), write(','), codes(Variable), write(','), codes(Name),
    write(','), write(Start), write(','), write(End), write(','), ( atom(Value) -> codes(Value) ; write(Value) ),
    write(']'), nl,
    fail.
dump.
"""


def gprolog(text, goal, folder):
    """What `goal` prints after GNU Prolog has loaded `text` without a complaint."""
    if not shutil.which("gprolog"):
        pytest.skip("GNU Prolog is not installed")
    (folder / "rules.pl").write_text(text, encoding="utf-8")
    command = [
        "gprolog",
        "--init-goal",
        f"consult(rules), write('@@'), {goal}, halt",
        "--init-goal",
        "halt(1)",
    ]
    plain = {name: value for name, value in os.environ.items() if not name.endswith("SZ")}
    done = subprocess.run(command, cwd=folder, env=plain, capture_output=True, stdin=subprocess.DEVNULL)
    loading, _, answer = (done.stdout + done.stderr).decode().partition("@@")
    assert done.returncode == 0 and "warning" not in loading and "error" not in loading, loading + answer
    return answer


def iso_matches(text, folder):
    """The matches, and apart from them the fuzzy values: see `split`."""
    found = {"match": [], "value": []}
    for line in gprolog(text + DUMP, "dump", folder).splitlines():
        kind, *cells = (bytes(c).decode() if isinstance(c, list) else c for c in json.loads(line[1:]))
        cells[3:5] = (round(time * 1e6) for time in cells[3:5])
        found[kind].append((*cells[:5], *(x for value in cells[5:] for _, x in fuzzy_values({"": value}))))
    return sorted(found["match"]), sorted(found["value"])


def split(matches):
    """The oracle's matches in the form that `iso_matches` gives."""
    values = [(m[0], variable, *m[2:5], value) for m in matches for variable, value in m[5]]
    return [match[:5] for match in matches], sorted(values)


def clips_environment(text, folder):
    """CLIPS with `text` loaded and reset."""
    clips = pytest.importorskip("clips")
    (folder / "rules.clp").write_text(text, encoding="utf-8", newline="")
    environment = clips.Environment()
    environment.load(str(folder / "rules.clp"))
    environment.reset()
    return environment


def clips_matches(environment):
    environment.run()
    return sorted(
        (m["recording"], str(m["level"]), m["name"], round(m["start"] * 1e6), round(m["end"] * 1e6))
        + (fuzzy_values(dict(zip(m["attributes"][::2], m["attributes"][1::2], strict=True))),)
        for m in map(dict, environment.find_template("match").facts())
        if m["level"] != "succession"
    )


def assert_same_matches(kb, source, target, folder, expected=None):
    """The export of `kb` and `source` gives `expected`, or else tcon's own matches. Return those."""
    if expected is None:
        expected = rows_of(kb, match(kb, source))
    text = export(kb, target, source)
    if target == "iso":
        assert iso_matches(text, folder) == split(expected)
    else:
        assert clips_matches(clips_environment(text, folder)) == expected
    return expected
