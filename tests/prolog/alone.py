"""Matching by SWI-Prolog alone, with the plain grammar or with the engine, in the form of the oracle's matches."""

import json
import subprocess
from pathlib import Path

from tcon.exports.prolog.writer import clauses, interval_facts
from tests.oracle.matcher import fuzzy_values

PROGRAM = Path(__file__).with_name("agreement.pl")


def matched(cases, way, every=False):
    """The matches of each `(seed, kb, table)`, or the text of its error. `way` is "grammar" or "engine"."""
    request = []
    for seed, kb, table in cases:
        how = way if way == "grammar" else f"engine({(1, 4, 9, 40, 31)[seed % 5]})"
        request += [f"case({how}, {str(every).lower()}).", clauses(kb), interval_facts(table), "end."]
    command = ["swipl", "-f", "none", "-g", "cases", "-t", "halt", PROGRAM]
    done = subprocess.run(command, input="\n".join(request) + "\n", capture_output=True, encoding="utf-8")
    assert (done.returncode, done.stderr) == (0, ""), done.stderr
    return [
        rows if isinstance(rows, str) else sorted((*row[:5], fuzzy_values(dict(row[5]))) for row in rows)
        for rows in map(json.loads, done.stdout.splitlines())
    ]
