"""`tcon mine`: recordings in; rules, their matches, a report and the settings out."""

from __future__ import annotations

import argparse
from pathlib import Path

from tcon.api import presets
from tcon.api.mining import RULES, mine
from tcon.api.reporting import REPORT
from tcon.cli.console import printable, say
from tcon.cli.flags import add_calendar, add_cohort_options, add_folder
from tcon.cli.inputs import add_reading_options, reading_options
from tcon.cli.outputs import emit_rows
from tcon.io.context import counted
from tcon.mining.resume import KEEPABLE
from tcon.model.knowledge import KnowledgeBase
from tcon.model.rules import Event, Pattern, Primitive, Sequence
from tcon.report.mined import NOTHING_RECURS
from tcon.sleep.result import CAUTION

_PASSED = ("config", "preset", "seed", "base", "keep", "calendar", "jobs", "scheduler", "output", "force")


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="recordings or interval tables, or folders of them")
    add_folder(parser)
    add("--config", metavar="TOML", help="settings, such as an edited settings.toml")
    add("--preset", choices=presets.PRESETS, help="papers: the published pipeline; sleep: for that domain")
    add("--seed", type=int, metavar="N", help="the same input and seed give the same files (default 0)")
    add("--from", dest="base", metavar="RULES", help="keep these rules, and mine the levels above")
    add("--keep", choices=KEEPABLE, help="with --from, the highest level to keep")
    add_calendar(parser)
    add_reading_options(parser)
    add_cohort_options(parser)


def run(args: argparse.Namespace) -> None:
    """Mine, write the folder, and list the temporal patterns."""
    mined = mine(args.files, **{name: getattr(args, name) for name in _PASSED}, **reading_options(args))
    for sentence in mined.account.splitlines() or ([] if mined.names("pattern") else [NOTHING_RECURS]):
        say(printable(sentence))
    _summarise(mined._kb, Path(args.output))
    if mined.settings.get("preset") == "sleep":
        say(CAUTION)


def _summarise(kb: KnowledgeBase, folder: Path) -> None:
    kinds = (Primitive, Event, Sequence, Pattern)
    found = [counted(len(kb.all(kind)), kind.kind) for kind in kinds if kb.all(kind)]
    if not kb.all(Pattern):
        found.append("no temporal pattern" if found else "no rules, and so no temporal pattern,")
    say(f"Wrote {', '.join(found)} to {folder / RULES}; see {folder / REPORT}.")
    rows = []
    for pattern in kb.all(Pattern):
        leading = kb.rules[pattern.alternatives[0].name]
        assert isinstance(leading, Sequence) and pattern.evidence is not None
        steps = " > ".join(step.alternatives[0].note or step.alternatives[0].name for step in leading.steps)
        rows.append((pattern.name, pattern.evidence.support, pattern.evidence.coverage, steps))
    if rows:
        emit_rows(("pattern", "matches", "coverage", "first sequence"), rows)
