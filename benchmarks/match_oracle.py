"""The plain grammar and the engine beside the tests' naive oracle, on more cases than the tests have time for."""

from __future__ import annotations

from typing import Any

from tests.oracle.generators import CONSTRUCTS, OF_LOGS, cases
from tests.oracle.matcher import matches
from tests.oracle.searches import searches
from tests.prolog.alone import matched


def compare(mode: str, drawn: list[Any], expected: list[Any], every: bool = False) -> None:
    """Print how many cases and matches were compared, and the seeds that differ."""
    print(f"{mode}: {len(drawn):,} cases, {sum(map(len, expected)):,} matches")
    for way in ("grammar", "engine"):
        results = zip(drawn, matched(drawn, way, every), expected, strict=True)
        print(
            f"  {way} differs on: {[case[0] for case, found, wanted in results if found != wanted] or 'none'}"
        )


def main() -> None:
    """Compare cases of the whole language in both modes, and then hard sequences on longer streams."""
    for mode, every, seeds in (
        ("default", False, range(10_000, 11_500)),
        ("--all", True, range(20_000, 20_500)),
    ):
        drawn = list(cases(seeds, CONSTRUCTS | OF_LOGS, every=every))
        compare(mode, drawn, [matches(kb, table, every=every) for _, kb, table in drawn], every)
    hard = list(searches(range(10_000, 10_300), sizes=(30, 100)))
    compare("hard searches", [case[:3] for case in hard], [case[3] for case in hard])


if __name__ == "__main__":
    main()
