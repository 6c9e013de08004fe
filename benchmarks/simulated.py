"""Seeded simulated data for the miners: planted sequences, and noise in which there is nothing to find."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage, signal

from tcon.model.intervals import Intervals, Text
from tcon.model.recording import Channel, Recording

RATE = 20.0


@dataclass(frozen=True)
class Planted:
    """A simulated source, where each planted pattern lies, and the labels or channels of its steps."""

    source: Recording | Intervals
    truth: Intervals
    steps: dict[str, list[str]]


def _plant(rng, steps, occurrences, jitter, gap):
    """Lay the patterns out in random order, with random pauses; return their steps and their extents."""
    timing = {
        name: [(rng.uniform(1, 3), rng.uniform(*gap)) for _ in labels] for name, labels in steps.items()
    }
    rows, truth, now = [], [], 5.0
    for name in rng.permutation(np.repeat(list(steps), occurrences)).tolist():
        began = now
        for label, (length, pause) in zip(steps[name], timing[name], strict=True):
            end = now + length * max(0.3, rng.normal(1, jitter))
            rows.append((now, end, label))
            now = end + pause * max(0.0, rng.normal(1, jitter))
        truth.append((began, rows[-1][1], name))
        now = rows[-1][1] + 4 + rng.exponential(20)
    return rows, Intervals.of(truth), now


def _strays(rng, labels, count, until):
    starts = rng.uniform(0, until, count)
    return list(
        zip(starts, starts + rng.uniform(0.5, 3, count), rng.choice(labels, count).tolist(), strict=True)
    )


def _steps(rng, labels, patterns):
    free = rng.permutation(labels).tolist()
    return {f"planted {n}": [free.pop() for _ in range(rng.integers(3, 6))] for n in range(patterns)}


def planted_table(seed, *, patterns=3, occurrences=30, jitter=0.15, noise=1.0):
    """Patterns of 3 to 5 intervals, with `noise` stray intervals of any label for each planted one."""
    rng = np.random.default_rng(seed)
    labels = [chr(ord("a") + n) for n in range(5 * patterns + 3)]
    steps = _steps(rng, labels, patterns)
    rows, truth, until = _plant(rng, steps, occurrences, jitter, (0, 2))
    return Planted(Intervals.of(rows + _strays(rng, labels, int(noise * len(rows)), until)), truth, steps)


def planted_bursts(
    seed, *, patterns=2, occurrences=30, jitter=0.15, noise=0.3, sigma=0.2, rate=RATE, sensors=11
):
    """Patterns of bursts of height 1 on one channel after another, with stray bursts and white noise."""
    rng = np.random.default_rng(seed)
    names = [f"sensor {chr(ord('a') + n)}" for n in range(sensors)]
    steps = _steps(rng, names, patterns)
    rows, truth, until = _plant(rng, steps, occurrences, jitter, (0, 1))
    values = {name: np.zeros(int((until + 4) * rate)) for name in names}
    for start, end, name in rows + _strays(rng, names, int(noise * len(rows)), until):
        values[name][int(start * rate) : int(end * rate)] = 1
    channels = (Channel(name, x + rng.normal(0, sigma, len(x)), rate) for name, x in values.items())
    return Planted(Recording("simulated", tuple(channels)), truth, steps)


def planted_levels(seed, *, patterns=2, occurrences=30, jitter=0.15, sigma=0.2):
    """Patterns of states that are levels of three channels together, out of a state of rest, in white noise."""
    rng = np.random.default_rng(seed)
    corners = [
        (x, y, z) for x in (-1, 0, 1) for y in (-1, 0, 1) for z in (-1, 0, 1) if (x, y, z) != (0, 0, 0)
    ]
    levels = {str(corner): corner for corner in corners}
    steps = _steps(rng, list(levels), patterns)
    rows, truth, until = _plant(rng, steps, occurrences, jitter, (0, 0))
    values = rng.normal(0, sigma, (int(until * RATE), 3))
    for start, end, label in rows:
        values[int(start * RATE) : int(end * RATE)] += 2 * np.array(levels[label])
    return Planted(_recording(values), truth, steps)


def machine(seed, *, cycles=40, jitter=0.1):
    """Switches and levels that go on in turn and may overlap, with one of two kinds of part in each cycle."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(3, 7))
    lengths = rng.uniform(0.5, 4, count)
    offsets = np.cumsum(np.append(0, lengths[:-1] * rng.uniform(0.4, 2, count - 1)))
    span, sorter = (offsets + lengths).max(), rng.integers(count)
    starts = np.cumsum(span * (1.25 + rng.exponential(rng.choice([0.02, 0.3, 2.0]), cycles)))
    values = np.zeros((int((starts[-1] + 2 * span) * RATE), count))
    for start in starts:
        for step, (offset, length) in enumerate(zip(offsets, lengths, strict=True)):
            on, off = start + offset + length * rng.normal([0, 1], jitter / 2)
            values[int(on * RATE) : int(off * RATE), step] = rng.choice([1, 2]) if step == sorter else 1
    values[:, sorter] += rng.normal(0, 0.05, len(values))
    return Planted(_recording(values), Intervals.of((s, s + span, "cycle") for s in starts), {})


def cycle(seed, *, seconds=60.0, channels=4, rate=100.0, period=1.0, sigma=0.05):
    """A smooth cyclic movement whose pace wanders by a tenth; the truth is its turns."""
    rng = np.random.default_rng(seed)
    wander = ndimage.gaussian_filter1d(rng.normal(size=int(seconds * rate)), period * rate)
    phase = np.cumsum(1 + 0.1 * wander / wander.std()) / (period * rate)
    shifts = rng.uniform(0, 2 * np.pi, (2, channels))
    angle = 2 * np.pi * phase[:, None]
    values = np.sin(angle + shifts[0]) + rng.uniform(0, 0.5, channels) * np.sin(2 * angle + shifts[1])
    turns = np.flatnonzero(np.diff(np.floor(phase))) / rate
    truth = Intervals.of((start, end, "turn") for start, end in zip(turns, turns[1:], strict=False))
    return Planted(_recording(values + rng.normal(0, sigma, values.shape), rate), truth, {})


def noises(seed, samples=12_000):
    """Sources of several kinds in which nothing recurs, by name."""
    rng = np.random.default_rng(seed)
    white = rng.normal(size=(samples, 4))
    red = signal.lfilter([1], [1, -0.97], white, axis=0)
    smooth = ndimage.gaussian_filter1d(white, 10, axis=0)
    labels = list("abcdefgh")
    symbols = rng.choice(labels[:4], 1500).tolist()
    bursts = [(s + 300 * (s // 30), e + 300 * (s // 30), x) for s, e, x in _strays(rng, labels, 900, 600)]
    strays = Intervals.of(_strays(rng, labels, 1500, 3000))
    return {
        "white noise": _recording(white),
        "red noise": _recording(red),
        "smooth noise": _recording(smooth),
        "mixed smooth noise": _recording(smooth @ rng.normal(size=(4, 4))),
        "random walks": _recording(np.cumsum(white, axis=0)),
        "random switches": _recording(np.cumsum(rng.random(white.shape) < 0.02, axis=0) % 2.0),
        "random intervals": strays,
        "random intervals in channels": replace(strays, channel=Text.of(strays.label.tolist())),
        "random symbols": Intervals.of((n, n + 1, label) for n, label in enumerate(symbols)),
        "bursts of random intervals": Intervals.of(bursts),
    }


def _recording(values, rate=RATE):
    return Recording("simulated", tuple(Channel(f"x{n + 1}", x.copy(), rate) for n, x in enumerate(values.T)))
