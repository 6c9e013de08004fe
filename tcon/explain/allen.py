"""Each relation between intervals as comparisons of their ends."""

from __future__ import annotations

_BASIC = {
    "before": "b<c",
    "meets": "b=c",
    "overlaps": "a<c c<b b<d",
    "starts": "a=c b<d",
    "during": "c<a b<d",
    "finishes": "c<a b=d",
    "equals": "a=c b=d",
    "inside": "c≤a b≤d",
    "intersects": "c<b a<d",
}

_CONVERSES = {
    "after": "before",
    "met_by": "meets",
    "overlapped_by": "overlaps",
    "started_by": "starts",
    "contains": "during",
    "finished_by": "finishes",
}


def differences(kind: str, tolerance: int) -> list[tuple[str, str, int, int | None]]:
    """`(x, y, low, high)` for each demand `low <= y - x <= high` of a relation, in microseconds.

    `x` and `y` are letters: the interval runs from `a` to `b`, and the other from `c` to `d`.
    """
    tests = _BASIC.get(kind) or _BASIC[_CONVERSES[kind]].translate(str.maketrans("abcd", "cdab"))
    limits: dict[str, tuple[int, int | None]] = {
        "<": (tolerance + 1, None),
        "≤": (-tolerance, None),
        "=": (-tolerance, tolerance),
    }
    return [(test[0], test[2], *limits[test[1]]) for test in tests.split()]
