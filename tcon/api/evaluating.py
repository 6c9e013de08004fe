"""Found intervals against a reference, from Python."""

from __future__ import annotations

from typing import Any

from tcon import evaluation
from tcon.api.data import intervals_of
from tcon.model.intervals import Intervals, Text
from tcon.model.rules import LEVELS

_EVENTS = ("found", "reference", "paired", "precision", "recall", "f1")
_EPOCHS = ("agreement", "sensitivity", "specificity", "kappa")


def evaluate(
    found: Any, reference: Any, *, slack: float = 0.0, epoch: float = 30.0, duration: float | None = None
) -> dict[str, float]:
    """Compare two interval tables, each a file or a DataFrame. Of a table of matches, the highest level counts.

    Args:
        slack: also pair intervals that lie less than so many seconds apart.
        epoch: the length of an epoch in seconds.
        duration: the length of a recording in seconds; by default up to the last end.

    Returns:
        By one-to-one overlap: `found`, `reference`, `paired`, `precision`, `recall` and `f1`. By epoch:
        `agreement`, `sensitivity`, `specificity` and `kappa`. For states: `ari`. A ratio of nothing is NaN.

    >>> evaluate([(0, 5, "a"), (20, 25, "a")], [(4, 9, "b"), (40, 45, "b")])["f1"]
    0.5
    """
    ours, theirs = _highest(intervals_of(found)), _highest(intervals_of(reference))
    events = evaluation.event_scores(ours, theirs, slack)
    epochs = evaluation.epoch_table(ours, theirs, epoch=epoch, duration=duration)
    return {
        **{name: getattr(events, name) for name in _EVENTS},
        **{name: getattr(epochs, name) for name in _EPOCHS},
        "ari": evaluation.state_ari(ours, theirs, duration=duration),
    }


def _highest(table: Intervals) -> Intervals:
    levels = table.attributes.get("level")
    if not isinstance(levels, Text):
        return table
    present = [level for level in LEVELS if level in levels.present()]
    return table[levels.isin(present[-1])] if present else table
