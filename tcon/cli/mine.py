"""`tcon mine`: recordings in; rules, their matches, a report and the settings out."""

from __future__ import annotations

import argparse
import random
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from tcon.api import folders, presets
from tcon.api.configuring import reading_of, settled
from tcon.cli.cohort import Study, add_cohort_options
from tcon.cli.console import say
from tcon.cli.inputs import add_reading_options, reading_options
from tcon.cli.outputs import Sink, emit_rows, require_free
from tcon.engine import matching, runtime
from tcon.exports import rulefiles
from tcon.io import manifest
from tcon.io.context import counted
from tcon.io.reading import named, names_of, read
from tcon.mining import resume
from tcon.mining.pipeline import Mined, Source
from tcon.model.errors import InputError
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.progress import track
from tcon.model.rules import Event, Pattern, Primitive, Sequence
from tcon.sleep.result import CAUTION

_LEARNING_VALUES = 20_000_000
"""Rules are learned from as many files as hold this many samples, or a tenth as many intervals."""


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="recordings or interval tables, or folders of them"
    )
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to write to")
    parser.add_argument("--config", metavar="TOML", help="settings, such as an edited settings.toml")
    parser.add_argument("--preset", choices=presets.PRESETS, help="use a domain's own features and aspects")
    parser.add_argument(
        "--seed", type=int, metavar="N", help="the same input and seed give the same files (default 0)"
    )
    parser.add_argument(
        "--from", dest="base", metavar="RULES", help="keep these rules, and mine the levels above"
    )
    parser.add_argument("--keep", choices=resume.KEEPABLE, help="with --from, the highest level to keep")
    parser.add_argument(
        "--force", action="store_true", help="replace rules and settings in DIR though they were edited"
    )
    add_reading_options(parser)
    add_cohort_options(parser)


def run(args: argparse.Namespace) -> int:
    """Mine, write the folder, and list the temporal patterns."""
    folder = Path(args.output)
    settings = settled(args.config, args.preset, args.seed, reading_options(args))
    base = None if args.base is None else rulefiles.load(args.base)
    require_free([str(folder / folders.MATCHES), str(folder / "summary.csv")], args.files)
    _guard(folder, args)
    runtime.require()
    cohort = len(args.files) > 1 or Path(args.files[0]).is_dir()
    study = Study(args, args.files, folder, folder / "summary.csv" if cohort else None)
    reading = reading_of(settings)
    sources = _learning_sources(study.files, reading, settings.seed)
    if base is not None and args.keep is None:
        say(
            f"Keeping {args.base} up to the {resume.level_to_keep(base, sources)} level; --keep chooses another."
        )
    mined = presets.mine(sources, settings, base, args.keep)
    _guard(folder, args)
    folders.write(folder, mined)
    with study, Sink(folder / folders.MATCHES) as sink:
        for matches in _all_matches(study, mined, reading) if cohort else [mined.matches]:
            sink.add(matches)
    _summarise(mined.kb, folder)
    if settings.preset == "sleep":
        say(CAUTION)
    return study.status


def _guard(folder: Path, args: argparse.Namespace) -> None:
    if not args.force:
        folders.require_unedited(folder, manifest.REMEDY, args.config)


def _learning_sources(files: list[str], reading: dict[str, Any], seed: int) -> list[Source]:
    """All the files or, from a large cohort, a random few; one that cannot be read is reported when it is matched."""
    names, order = names_of(files), list(range(len(files)))
    random.Random(seed).shuffle(order)
    sources: dict[int, Source] = {}
    size, problem = 0, None
    for number in track(order, "Reading"):
        if size >= _LEARNING_VALUES:
            say(f"Learning from {len(sources)} of the {len(files):,} files, chosen at random; matching all.")
            break
        try:
            source = sources[number] = named(read(files[number], **reading), names[number])
            size += (
                10 * len(source)
                if isinstance(source, Intervals)
                else sum(len(c.values) for c in source.channels)
            )
        except InputError as error:
            problem = error
    if problem is not None and not sources:
        raise problem
    return [sources[number] for number in sorted(sources)]


def _match_file(kb: KnowledgeBase, reading: dict[str, Any], path: str, name: str) -> Intervals:
    return matching.match(kb, named(read(path, **reading), name))


def _all_matches(study: Study, mined: Mined, reading: dict[str, Any]) -> Iterator[Intervals]:
    for done in study.each(partial(_match_file, mined.kb, reading), "Matching"):
        done.summary.update(
            {rule.name: len(done.value.labelled(rule.name)) for rule in mined.kb.all(Pattern)}
        )
        yield done.value


def _summarise(kb: KnowledgeBase, folder: Path) -> None:
    found = [
        counted(len(kb.all(kind)), kind.kind)
        for kind in (Primitive, Event, Sequence, Pattern)
        if kb.all(kind)
    ]
    if not kb.all(Pattern):
        say("No sequence recurs more often than chance would have it, so there is no temporal pattern.")
    say(f"Wrote {', '.join(found) or 'no rules'} to {folder / folders.RULES}; see {folder / folders.REPORT}.")
    rows = []
    for pattern in kb.all(Pattern):
        leading = kb.rules[pattern.alternatives[0].name]
        assert isinstance(leading, Sequence) and pattern.evidence is not None
        steps = " > ".join(step.alternatives[0].note or step.alternatives[0].name for step in leading.steps)
        rows.append((pattern.name, pattern.evidence.support, pattern.evidence.coverage, steps))
    if rows:
        emit_rows(("pattern", "matches", "coverage", "first sequence"), rows, None)
