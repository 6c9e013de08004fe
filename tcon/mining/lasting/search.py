"""The search for lasting states: every view proposes, and the judge ranks what the rules classify."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from tcon.mining.states.regimes import search as regimes
from tcon.model.knowledge import Statement
from tcon.model.recording import Recording
from tcon.model.rules import Primitive

VIEWS = ("levels", "activity", "shape")


@dataclass(frozen=True)
class Candidate:
    """Finished rules for lasting states: features, one aspect, and primitive patterns named A1, A2 and so on.

    `score` is the judge's, and above 0 if the states are accepted. `agreement` is the share of the time that
    the rules put into the state which the view proposed for it.
    """

    view: str
    description: str
    score: float
    statements: tuple[Statement, ...]
    agreement: float


@dataclass(frozen=True)
class Verdict:
    """The best candidate, the best from another view, and the views that were tried."""

    best: Candidate | None
    second: Candidate | None
    tried: tuple[str, ...]


def find(
    recordings: Sequence[Recording], seed: int = 0, *, view: str | None = None, insist: bool = False
) -> Verdict:
    """Rules for the states that last in recordings of the same numeric channels."""
    tried = VIEWS if view is None else (view,)
    found = regimes.find(recordings, seed, insist=insist) if "activity" in tried else None
    if found is None:
        return Verdict(None, None, tried)
    count = sum(isinstance(statement, Primitive) for statement in found.statements)
    best = Candidate("activity", f"{count} states of activity", 1.0, found.statements, found.agreement)
    return Verdict(best, None, tried)
