"""The attribute hierarchy: which attributes must be tested before which."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any

from tcon.model.errors import InputError, did_you_mean

Hierarchy = Mapping[Any, str | int | Iterable[str | int]]
"""For an attribute, by name or column number, the one or several that come before it."""


class TrainingError(InputError, ValueError):
    """Examples or parameters cannot be learned from. It is a ValueError, as scikit-learn expects."""


def preliminaries(hierarchy: Hierarchy | None, names: Sequence[str]) -> list[frozenset[int]]:
    """For each column, the columns to be tested before it, directly or through others."""
    if not isinstance(hierarchy, Mapping | None):
        raise TrainingError("the hierarchy must be a dict from an attribute to those that come before it")
    direct: dict[int, set[int]] = {column: set() for column in range(len(names))}
    for later, earlier in (hierarchy or {}).items():
        several = isinstance(earlier, Iterable) and not isinstance(earlier, str)
        direct[_column(later, names)] |= {_column(one, names) for one in (earlier if several else [earlier])}  # type: ignore[union-attr]
    try:
        order = list(TopologicalSorter(direct).static_order())
    except CycleError as error:
        loop = " before ".join(f"'{names[column]}'" for column in error.args[1])
        raise TrainingError(f"the hierarchy has a loop: {loop}") from None
    closed: dict[int, frozenset[int]] = {}
    for column in order:
        closed[column] = frozenset(direct[column]).union(*(closed[one] for one in direct[column]))
    return [closed[column] for column in range(len(names))]


def _column(attribute: object, names: Sequence[str]) -> int:
    if attribute in names:
        return names.index(attribute)
    if attribute in range(len(names)):
        return range(len(names)).index(attribute)  # type: ignore[arg-type]
    hint = did_you_mean(str(attribute), names)
    raise TrainingError(f"the hierarchy names {attribute!r}, which is not an attribute{hint}")
