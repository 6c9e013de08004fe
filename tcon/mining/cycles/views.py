"""Ways of looking at one channel so that it rises once in each cycle. A view offers a feature and decides nothing."""

from __future__ import annotations

from dataclasses import dataclass

from tcon.model.rules import Duration, Operation


@dataclass(frozen=True)
class View:
    """Operations, of which the last takes a window, and the words for the feature's high and low values.

    A score is multiplied by `favour`, so that of two views that do alike the plainer is taken. `middle` is the
    share of the range at which another subject's feature is surest to cross.
    """

    name: str
    operations: tuple[str, ...]
    words: tuple[str, str]
    favour: float
    middle: float = 0.5

    def over(self, window: Duration) -> tuple[Operation, ...]:
        """The operations, with this window."""
        last = len(self.operations) - 1
        return tuple(
            Operation(kind, (window,) if n == last else ()) for n, kind in enumerate(self.operations)
        )


SWITCH = View("switch", (), ("{} on", "{} off"), 1.06, middle=0.3)
"""A channel that rests at 0. Its level is its meaning, so it alone is cut in its own units."""

VIEWS = (
    SWITCH,
    View("level", ("level",), ("high {}", "low {}"), 1.0),
    View("slope", ("trend",), ("rising {}", "falling {}"), 0.97),
    View("spread", ("spread",), ("swinging {}", "steady {}"), 0.97),
    View("activity", ("derivative", "envelope"), ("burst of {}", "calm {}"), 0.97),
)
