"""Prolog's matches beside those of the tests' naive oracle, on more generated cases than the tests have time for."""

from __future__ import annotations

from tcon.logic.matching import match
from tests.oracle.generators import cases
from tests.oracle.matcher import matches, rows_of

SEEDS = range(10_000, 14_000)


def main() -> None:
    """Print how many cases, rules and matches were compared, and the seeds that differ."""
    for every in (False, True):
        count = rules = found = 0
        differing = []
        for seed, kb, table in cases(SEEDS, every=every):
            expected = matches(kb, table, every=every)
            count, rules, found = count + 1, rules + len(kb.rules), found + len(expected)
            if rows_of(kb, match(kb, table, every=every)) != expected:
                differing.append(seed)
        mode = "--all" if every else "default"
        print(
            f"{mode:8}{count:,} cases, {rules:,} rules, {found:,} matches; differing: {differing or 'none'}"
        )


if __name__ == "__main__":
    main()
