"""Prolog's matches beside those of the tests' naive oracle, on more generated cases than the tests have time for."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from tcon.engine.matching import match
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tests.oracle.generators import cases
from tests.oracle.matcher import matches, rows_of
from tests.oracle.searches import searches

SEEDS = range(10_000, 14_000)


def compare(mode: str, drawn: Iterable[tuple[int, KnowledgeBase, Intervals, list[Any]]]) -> None:
    """Print how many cases, rules and matches were compared, and the seeds that differ."""
    count = rules = found = 0
    differing = []
    for seed, kb, table, expected in drawn:
        count, rules, found = count + 1, rules + len(kb.rules), found + len(expected)
        if rows_of(kb, match(kb, table, every=mode == "--all")) != expected:
            differing.append(seed)
    print(f"{mode:14}{count:,} cases, {rules:,} rules, {found:,} matches; differing: {differing or 'none'}")


def main() -> None:
    """Compare cases of the whole language in both modes, and then hard sequences on longer streams."""
    for mode, every in (("default", False), ("--all", True)):
        drawn = cases(SEEDS, every=every)
        compare(mode, ((seed, kb, table, matches(kb, table, every=every)) for seed, kb, table in drawn))
    compare("hard searches", searches(SEEDS[:2000]))


if __name__ == "__main__":
    main()
