"""`tcon explain`: a match as a tree, or the nearest miss."""

from __future__ import annotations

import argparse
import json
import re

from tcon.api.data import source_of
from tcon.api.rules import explainer
from tcon.cli.console import say
from tcon.cli.flags import add_rules
from tcon.cli.inputs import add_reading_options, reading_options
from tcon.engine import runtime
from tcon.exports import rulefiles
from tcon.io.options import for_rules
from tcon.io.outputs import write_file
from tcon.language.literals import UNIT_WORDS
from tcon.model.calendar import moment
from tcon.model.errors import InputError, warn
from tcon.model.intervals import Intervals
from tcon.model.knowledge import FORMAT_VERSION
from tcon.model.rules import MICROS, UNITS

_AMOUNT = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?)\s*([a-z]*)")
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d):([0-5]\d(?:\.\d+)?)")


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add_rules(parser)
    add("file", metavar="FILE", help="a recording or an interval table")
    add("name", metavar="NAME", help="a rule, a label of intervals, or a fuzzy variable")
    add("--at", metavar="TIME", help="the match at this time, or the nearest miss: 95.5, '3 min' or 1:20:05")
    add("--recording", metavar="NAME", help="of a table with several recordings, take this one")
    add(
        "--for",
        dest="keys",
        action="append",
        metavar="KEY=VALUE",
        help="of a rule with keys, take this value",
    )
    add("--limit", type=int, metavar="N", help="show up to N matches (default: the first, or all at TIME)")
    add("--json", action="store_true", help="answer in JSON")
    add_reading_options(parser)


def run(args: argparse.Namespace) -> None:
    """Print the trees."""
    at = None if args.at is None else _seconds(args.at)
    runtime.start_soon()
    kb = rulefiles.load(args.rules)
    source = source_of(args.file, for_rules(kb, reading_options(args)))
    started = None if isinstance(source, Intervals) else moment(source)
    if at is not None and ":" in args.at and started and (started.hour or started.minute or started.second):
        warn(
            f"--at {args.at} is taken as the time since the start, which was at {started:%H:%M:%S} by the clock"
        )
    looking = explainer(kb, source, args.recording)
    limit = 1 if args.limit is None and at is None else args.limit
    keys = dict(map(_key, args.keys or ()))
    trees, count = looking.explain(args.name, at=at, limit=limit, keys=keys), looking.count(args.name)
    if args.json:
        answer = {"version": FORMAT_VERSION, "matches": count, "trees": [tree.to_dict() for tree in trees]}
        text = json.dumps(answer, indent=2, ensure_ascii=False)
    else:
        text = "\n\n".join(map(str, trees))
    write_file(None, f"{text}\n".encode(errors="backslashreplace"))
    if at is None and count > len(trees):
        say(f"{len(trees):,} of {count:,} matches shown; choose one with --at TIME, or more with --limit N")


def _key(given: str) -> tuple[str, str]:
    key, sign, value = given.partition("=")
    if not sign:
        raise InputError(f"--for {given}: give a key and its value, as in --for machine=press")
    return key.strip(), value.strip()


def _seconds(given: str) -> float:
    """Seconds, an amount of some unit, or hours:minutes:seconds."""
    if re.search(r"(?<![:\d])[1-9]\d{0,2},\d{3}(?!\d)", given):
        raise InputError(
            f"--at {given}: the comma may mark thousands or decimals; leave it out, or write a point"
        )
    text = given.strip().lower().replace(",", ".").replace("−", "-")
    if clock := _CLOCK.fullmatch(text):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
    if re.fullmatch(r"\d+:\d\d", text):
        raise InputError(f"--at {given} may be hours or minutes; write {given}:00 or 0:{given.zfill(5)}")
    amount = _AMOUNT.fullmatch(text)
    if amount is None or (unit := UNIT_WORDS.get(amount[2] or "sec")) is None:
        raise InputError(f"--at {given!r} is no time; give seconds (95.5), a unit ('3 min') or h:mm:ss")
    return float(amount[1]) * UNITS[unit] / MICROS
