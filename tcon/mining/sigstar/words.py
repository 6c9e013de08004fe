"""Round numbers and generated labels for primitive rules."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

Wording = str | tuple[str, str, str]
"""How a label speaks of a feature: a noun, or whole phrases for low, medium and high values."""

_GRADES = ("very low", "low", "medium", "high", "very high")


def rounded(value: float, step: float) -> float:
    """`value` to the decimal place of `step`'s first digit."""
    return float(round(value, -math.floor(math.log10(step)))) + 0.0 if step > 0 else float(value)


def roundest(low: float, high: float) -> float:
    """The number with the fewest digits from `low` to `high`; of several, the one nearest the middle."""
    if low <= 0 <= high:
        return 0.0
    middle = float(low / 2 + high / 2)
    first = -math.floor(math.log10(max(abs(low), abs(high))))
    for digits in range(first, first + 16):
        for number in (round(middle, digits), round(round(2 * middle, digits) / 2, digits + 1)):
            if low <= number <= high:
                return number
    return middle


@dataclass(frozen=True)
class Trait:
    """Where a class lies in one feature, from 0 (lowest) to 1 (highest)."""

    wording: Wording
    position: float

    def phrase(self, fine: bool) -> str:
        """Words such as 'high soleus'; `fine` tells five grades apart instead of three."""
        coarse = min(int(self.position * 3), 2)
        extreme = fine and not 1 / 6 <= self.position <= 5 / 6
        if isinstance(self.wording, str):
            return f"{_GRADES[2 * coarse if extreme else coarse + 1]} {self.wording}"
        return self.wording[coarse]


def distinct_labels(rules: Sequence[Sequence[Trait]]) -> list[str]:
    """A label for each rule from its first two traits, with more said only where labels would be alike."""

    def label(traits: Sequence[Trait], count: int, fine: bool) -> str:
        *first, last = dict.fromkeys(trait.phrase(fine) for trait in traits[:count])
        return f"{', '.join(first)} and {last}" if first else last

    labels = [label(traits, 2, False) for traits in rules]
    for count, fine in ((2, True), (3, False), (3, True), (4, True)):
        uses = Counter(labels)
        for alike in (text for text, times in uses.items() if times > 1):
            longer = {i: label(rules[i], count, fine) for i, text in enumerate(labels) if text == alike}
            if len(set(longer.values())) > 1:
                labels = [longer.get(i, text) for i, text in enumerate(labels)]
    uses, seen = Counter(labels), Counter[str]()
    for i in sorted(range(len(rules)), key=lambda i: rules[i][0].position):
        if uses[labels[i]] > 1:
            seen[labels[i]] += 1
            labels[i] += f" ({seen[labels[i]]})"
    return labels
