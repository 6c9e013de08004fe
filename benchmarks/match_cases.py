"""The rules and simulated streams on which the matcher's growth in time and memory is measured."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from benchmarks.match_streams import THREE_STEPS, crowd, many_rules, stream, with_rare_c
from tcon.model.intervals import Intervals


@dataclass(frozen=True)
class Case:
    """Rules, and what makes a stream of a given number of intervals for them."""

    rules: str
    stream: Callable[[int], Intervals] = stream


def sequence(body: str) -> str:
    """One rule."""
    return f"A sequence is a 's' {body}."


def a_b_c(gap: str, repeat: str = "", last: str = "c") -> str:
    """Three steps with one gap, of which the second may be repeated."""
    return sequence(f"if 'a' followed after [{gap}] by 'b' {repeat} followed after [{gap}] by '{last}'")


HOUR, DAY, OPEN = "0 sec, 1 hour", "0 sec, 1 day", "at least 0 sec"
OFTEN, COUNTED = "repeated 1 or more times", "repeated 2 to 5 times"
OVERLAPS = sequence("if ('a' that overlaps 'b' or 'b' that finishes 'c')")

CASES = {
    "three steps": Case(THREE_STEPS),
    "gaps of up to a day": Case(a_b_c(DAY)),
    "open gaps": Case(a_b_c(OPEN)),
    "open gaps, last label absent": Case(a_b_c(OPEN, last="z")),
    "open gaps, last label only at the end": Case(a_b_c(OPEN), with_rare_c),
    "repeats": Case(a_b_c("0 sec, 5 sec", OFTEN)),
    "wide repeats": Case(a_b_c(HOUR, OFTEN)),
    "wide repeats, last label absent": Case(a_b_c(HOUR, OFTEN, last="z")),
    "counted wide repeats": Case(a_b_c(HOUR, COUNTED)),
    "absences": Case(
        sequence(f"if 'a' followed after [{HOUR}] by 'b' without 'c' in between followed by no 'a' for 2 sec")
    ),
    "relations": Case(
        sequence(f"if 'a' that is before 'c' followed after [{HOUR}] by 'b' that meets no 'c'")
    ),
    "relations, 50 intervals at a time": Case(OVERLAPS, partial(crowd, longest=200_000_000)),
    "events and a pattern": Case(
        """An event is a 'e' if ('a' or 'b') is more or less simultaneous ('b' or 'c').
        A sequence is a 's' if 'e' followed after [0 sec, 9 sec] by 'a'.
        A sequence is a 't' if 'e' followed after [0 sec, 9 sec] by 'c'.
        A temporal pattern is a 'p' if 's' or 't'."""
    ),
    "200 rules": Case(many_rules(200), partial(stream, labels=20)),
}


def chosen(names: list[str]) -> dict[str, Case]:
    """The cases with these names, or all if there are none."""
    if unknown := set(names) - set(CASES):
        raise SystemExit(f"no such case: {', '.join(unknown)}; there are: {'; '.join(CASES)}")
    return {name: CASES[name] for name in names or CASES}
