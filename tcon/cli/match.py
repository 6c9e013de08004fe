"""`tcon match`: the matches of a rule file in recordings or interval tables."""

from __future__ import annotations

import argparse
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import TYPE_CHECKING, Any, BinaryIO

from tcon.engine import runtime
from tcon.model.errors import InputError
from tcon.model.rules import LEVELS

if TYPE_CHECKING:
    from tcon.model.intervals import Intervals
    from tcon.model.knowledge import KnowledgeBase


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    runtime.start_soon()  # it starts while the rest is imported
    from tcon.cli.cohort import add_cohort_options
    from tcon.cli.inputs import add_reading_options

    parser.add_argument("rules", metavar="RULES", help="a rule file: .tcon, .pl or .json")
    files = parser.add_argument(
        "files", nargs="+", metavar="FILE", help="recordings or interval tables, folders of them, or -"
    )
    files.required, files.default = False, []  # with "*", no FILE could follow a flag
    parser.add_argument(
        "--level",
        action="append",
        metavar="L",
        help=f"one or more of {', '.join(LEVELS)}, with commas (default: the last three)",
    )
    parser.add_argument(
        "--all", action="store_true", help="give every parse, also those that share intervals"
    )
    parser.add_argument(
        "--follow",
        action="store_true",
        help="read intervals from standard input by start, and print each match once it is certain",
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="write the matches here, as CSV")
    parser.add_argument("--summary", metavar="FILE", help="also write a row for each file, with its counts")
    add_reading_options(parser)
    add_cohort_options(parser)


def run(args: argparse.Namespace) -> int:
    """Match each file, and write one table."""
    from tcon.cli.outputs import require_free
    from tcon.engine import matching
    from tcon.exports import rulefiles

    words = [word.strip() for given in args.level or () for word in given.split(",")]
    levels = matching.chosen_levels(words or None)
    if not args.files and not args.follow:
        raise InputError("give a FILE to match, or - for standard input")
    require_free([args.output, args.summary], [args.rules, *args.files])
    kb = rulefiles.load(args.rules)
    if args.follow:
        return _follow(kb, levels, args)
    return _match_all(kb, levels, args)


def _match_all(kb: KnowledgeBase, levels: tuple[str, ...], args: argparse.Namespace) -> int:
    from tcon.cli.cohort import Study
    from tcon.cli.inputs import reading_options
    from tcon.cli.outputs import Sink
    from tcon.language.checks.names import Vocabulary, absent
    from tcon.language.problems import settle

    names = [name for name, rule in kb.rules.items() if rule.level in levels]
    vocabulary = Vocabulary()
    with Study(args, args.files, args.output, args.summary) as study, Sink(args.output) as sink:
        if study.is_cohort and args.scheduler is None:
            runtime.require()
        work = partial(_match_file, kb, levels, args.all, study.is_direct, reading_options(args))
        for outcome in study.each(work, "Matching"):
            parts, labels, attributes = outcome.value
            counts: Counter[str] = Counter()
            for matches in parts:
                sink.add(matches)
                if args.summary:
                    counts.update({name: len(rows) for name, rows in matches.label.groups()})
            if args.summary:
                outcome.summary.update({name: counts[name] for name in names})
            if labels is not None:
                texts = {key: None if own is None else frozenset(own) for key, own in attributes.items()}
                vocabulary |= Vocabulary(frozenset(labels), texts)
        settle(absent(kb, vocabulary), kb.file)
    return study.status


def _match_file(
    kb: KnowledgeBase,
    levels: tuple[str, ...],
    every: bool,
    lazy: bool,
    reading: dict[str, Any],
    path: str,
    name: str,
) -> tuple[Iterable[Intervals], list[str] | None, dict[str, list[str] | None]]:
    """The matches in parts and, for a table, its labels and attributes: a name is missed only if no table has it."""
    from tcon.engine import matching
    from tcon.engine.session import tested_attributes
    from tcon.io.reading import named, read
    from tcon.language.checks.names import Vocabulary
    from tcon.sleep.sources import prepared

    source = named(read(path, **reading), name)
    known, tested = Vocabulary.of(source), tested_attributes(kb)
    if known.labels is None:
        [source] = prepared(kb, [source])
    attributes = {
        key: None if texts is None else list(texts) if key in tested else []
        for key, texts in known.attributes.items()
    }
    parts = matching.match_in_parts(kb, source, levels=levels, every=every)
    return parts if lazy else list(parts), None if known.labels is None else list(known.labels), attributes


def _follow(kb: KnowledgeBase, levels: tuple[str, ...], args: argparse.Namespace) -> int:
    from tcon.engine.follow import follow
    from tcon.io.writing import write_intervals

    if len(args.files) > 1 or args.jobs != 1 or args.scheduler or args.summary:
        raise InputError(
            "--follow reads one stream; it takes no further file, --jobs, --scheduler or --summary"
        )
    runtime.require()
    path = args.files[0] if args.files else "-"
    source = nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb")  # noqa: SIM115
    with source as stream, _growing(args.output) as output:
        tables = follow(kb, _batches(stream, path, args), levels=levels, every=args.all)
        for number, matches in enumerate(tables):
            if len(matches) or not number:
                write_intervals(matches, output, header=not number)
                output.flush()
    return 0


def _batches(stream: Any, path: str, args: argparse.Namespace) -> Iterator[Intervals]:
    from tcon.cli.inputs import reading_options
    from tcon.io.reading import name_of
    from tcon.io.tables import rows

    for batch in rows.follow(stream, "standard input" if path == "-" else path, **reading_options(args)):
        yield batch.in_recording(name_of(path))


def _growing(path: str | None) -> AbstractContextManager[BinaryIO]:
    """An output that others can read while it is written."""
    return nullcontext(sys.stdout.buffer) if path in (None, "-") else open(str(path), "wb")  # noqa: SIM115
