"""Regimes: long states that differ in how the channels move."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from tcon.model.knowledge import Statement
from tcon.model.recording import Recording


@dataclass(frozen=True)
class Regimes:
    """The features, the aspect and its primitive patterns, and how well these agree with the states found."""

    statements: tuple[Statement, ...]
    agreement: float


def find(recordings: Sequence[Recording], seed: int = 0) -> Regimes | None:
    """The regimes of the recordings, or None if they have none."""
    return None
