"""How the matcher's processor time grows with ten times the stream. Start-up and files are left out."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from functools import partial

from benchmarks.match_streams import THREE_STEPS, crowd, many_rules, stream
from tcon.language.parser import parse
from tcon.logic.matching import match
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase

SHORT, LONG = 100_000, 1_000_000


def sequence(body: str) -> str:
    """One rule."""
    return f"A sequence is a 's' {body}."


WIDE_REPEATS = sequence(
    "if 'a' followed after [0 sec, 1 hour] by 'b' repeated 1 or more times followed after [0 sec, 1 hour] by 'c'"
)

CASES = {
    "three steps": THREE_STEPS,
    "gaps of up to a day": THREE_STEPS.replace("5 sec", "1 day"),
    "gaps of 1 to 10 days": THREE_STEPS.replace("0 sec, 5 sec", "1 day, 10 days"),
    "gaps of 1 to 10 days, slow stream": THREE_STEPS.replace("0 sec, 5 sec", "1 day, 10 days"),
    "open gaps": THREE_STEPS.replace("0 sec, 5 sec", "at least 0 sec"),
    "open gaps, last label absent": THREE_STEPS.replace("0 sec, 5 sec", "at least 0 sec").replace(
        "'c'", "'z'"
    ),
    "open gaps, bounds never met": sequence(
        "[at most 1 min] if 'a' followed after [at least 0 sec] by 'b' followed after [at least 59 sec] by 'c'"
    ),
    "repeats": sequence(
        "if 'a' followed after [0 sec, 5 sec] by 'b' repeated 1 or more times followed after [0 sec, 5 sec] by 'c'"
    ),
    "repeats with wide gaps": WIDE_REPEATS,
    "repeats with open gaps": WIDE_REPEATS.replace("0 sec, 1 hour", "at least 0 sec"),
    "wide repeats in a pattern": WIDE_REPEATS + " A temporal pattern is a 'p' if 's'.",
    "counted repeats that lead nowhere": sequence(
        "if 'a' followed after [0 sec, 1 hour] by 'b' repeated 2 to 50 times, [0 sec, 5 sec] apart "
        "followed after [0.5 sec, 0.5 sec] by 'c'"
    ),
    "wide repeats, last label absent": sequence(
        "if 'a' followed after [0 sec, 1 hour] by 'b' repeated 1 or more times followed by 'z'"
    ),
    "absences": sequence(
        "if 'a' followed after [0 sec, 1 hour] by 'b' without 'c' in between followed by no 'a' for 2 sec"
    ),
    "relations": sequence(
        "if 'a' that is before 'c' followed after [0 sec, 1 hour] by 'b' that meets no 'c'"
    ),
    "relations, crowded stream": sequence("if ('a' that overlaps 'b' or 'b' that finishes 'c')"),
    "events and a pattern": """
        An event is a 'e' if ('a' or 'b') is more or less simultaneous ('b' or 'c').
        A sequence is a 's' if 'e' followed after [0 sec, 9 sec] by 'a'.
        A sequence is a 't' if 'e' followed after [0 sec, 9 sec] by 'c'.
        A temporal pattern is a 'p' if 's' or 't'.""",
    "200 rules": many_rules(200),
}

STREAMS: dict[str, Callable[[int], Intervals]] = {
    "gaps of 1 to 10 days, slow stream": partial(stream, tick=100_000_000),
    "relations, crowded stream": crowd,
    "200 rules": partial(stream, labels=20),
}


def seconds(kb: KnowledgeBase, table: Intervals, rounds: int) -> tuple[float, int]:
    """The least processor time of a few rounds, Prolog's included, and the number of matches."""
    times = []
    for _ in range(rounds):
        began = time.process_time()
        found = match(kb, table)
        times.append(time.process_time() - began)
    return min(times), len(found)


def main() -> None:
    """Print a line for each case, or for those whose names hold the words given."""
    print(f"{'rules':34}{SHORT:>9,}{LONG:>11,}{'ratio':>7}{'matches':>22}")
    for case, text in CASES.items():
        if all(word in case for word in sys.argv[1:]):
            kb, make = parse(text), STREAMS.get(case, stream)
            short, few = seconds(kb, make(SHORT), 3)
            long, count = seconds(kb, make(LONG), 1 if short > 0.5 else 2)
            print(f"{case:34}{short:8.2f}s{long:10.2f}s{long / short:7.1f}{few:11,}{count:11,}", flush=True)


if __name__ == "__main__":
    main()
