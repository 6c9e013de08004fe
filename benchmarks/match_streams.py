"""Simulated interval streams and the rules that the matching benchmarks run on them."""

from __future__ import annotations

import os
import random
import subprocess
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tcon.io.writing import write_intervals
from tcon.model.intervals import Intervals, Text

THREE_STEPS = (
    "A sequence is a 'abc' if 'a' followed after [0 sec, 5 sec] by 'b' followed after [0 sec, 5 sec] by 'c'."
)

LETTERS = "abcdefghijklmnopqrst"


@dataclass(frozen=True)
class Cost:
    """What a process took: seconds on the clock and on the processor, and its peak in megabytes."""

    wall: float
    cpu: float
    megabytes: float


def stream(count: int, labels: int = 3, cyclic: bool = False) -> Intervals:
    """Intervals end to end, 1 to 3 seconds long, with labels in turn or at random."""
    draw = np.random.default_rng(0)
    length = draw.integers(1, 4, count) * 1_000_000
    end = np.cumsum(length)
    codes = np.arange(count) % labels if cyclic else draw.integers(0, labels, count)
    return Intervals(end - length, end, Text(codes.astype(np.int32), tuple(LETTERS[:labels])))


def crowd(count: int, longest: int) -> Intervals:
    """Intervals that go on for up to `longest` microseconds more."""
    table = stream(count)
    return replace(table, end=table.end + np.random.default_rng(1).integers(0, longest, count))


def with_rare_c(count: int) -> Intervals:
    """'a' and 'b' at random, and a 'c' at the very end."""
    table = stream(count, labels=2)
    codes = table.label.codes.copy()
    codes[-1] = 2
    return replace(table, label=Text(codes, tuple(LETTERS[:3])))


def with_drops(table: Intervals) -> Intervals:
    """A further column, of tenths from 0 to 10."""
    return replace(table, attributes={"drop": np.random.default_rng(1).integers(0, 100, len(table)) / 10})


def many_rules(count: int) -> str:
    """Three-step sequences over all the letters."""
    draw = random.Random(0)
    gap = " followed after [0 sec, 20 sec] by "
    steps = (gap.join(f"'{letter}'" for letter in draw.sample(LETTERS, 3)) for _ in range(count))
    return "\n".join(f"A sequence is a 's{number}' if {body}." for number, body in enumerate(steps))


def save(table: Intervals, path: Path) -> None:
    """Write a table as CSV."""
    with path.open("wb") as file:
        write_intervals(table, file)


def cost(*command: str | Path, stdin: Path | None = None) -> Cost:
    """Run a command to its end, and throw its output away."""
    with open(stdin or os.devnull, "rb") as given:
        began = time.perf_counter()
        # A preexec_fn forces a real fork; with vfork the child's peak would start at this process's peak.
        child = subprocess.Popen(command, stdin=given, stdout=subprocess.DEVNULL, preexec_fn=lambda: None)
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{command} failed")
    return Cost(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
