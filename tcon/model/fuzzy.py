"""Fuzzy variables and rules. A fuzzy variable is a computed attribute of intervals."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from tcon.model.rules import Named, Place, Range

SHAPES = {"rising": 2, "falling": 2, "triangle": 3, "trapezoid": 4, "sigmoid": 2, "bump": 4}
"""How many parameters each shape of fuzzy set takes."""


@dataclass(frozen=True)
class FuzzySet:
    """A linguistic value.

    The first four shapes take their corners in ascending order. `sigmoid` takes a centre `c` and a
    slope `s`, and is `1 / (1 + exp(-s * (x - c)))`. `bump` is the product of two sigmoids.
    """

    name: str
    shape: str
    parameters: tuple[float, ...]
    place: Place | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Measure:
    """An input's value: `attribute` of the interval, or of its first part named `part`; else `default`."""

    attribute: str
    part: str | None = None
    default: float | None = None


@dataclass(frozen=True)
class FuzzyVariable(Named):
    """An attribute of each interval of `subject`, a rule or an input label.

    With a `measure` it is an input. Without one, fuzzy rules conclude it: by Mamdani's centroid over
    `range` if they name its sets, by Sugeno's weighted mean if they give numbers. `conjunction` joins
    the premises of those rules.
    """

    kind = "fuzzy variable"

    subject: str
    sets: tuple[FuzzySet, ...] = ()
    measure: Measure | None = None
    range: Range | None = None
    conjunction: Literal["minimum", "product"] = "minimum"


@dataclass(frozen=True)
class Premise:
    """`variable` is, or is not, in its set `value`."""

    variable: str
    value: str
    negated: bool = False
    place: Place | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Conclusion:
    """`variable` is in its set `value` (Mamdani), or equals the number `value` (Sugeno)."""

    variable: str
    value: str | float
    place: Place | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class FuzzyRule(Named):
    """If all `premises` then all `conclusions`, as strongly as the premises hold times `weight`."""

    kind = "fuzzy rule"

    premises: tuple[Premise, ...]
    conclusions: tuple[Conclusion, ...]
    weight: float = 1.0
