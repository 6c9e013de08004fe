"""Simulated nights with known events. They serve tests and demonstrations, and prove nothing about patients.

A sleeper has a drive to breathe and an airway that is more or less open. Their product is the
ventilation, from which airflow, oxygen and snoring follow; the belts follow the drive.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tcon.io.outputs import OutputFolder
from tcon.model.errors import InputError
from tcon.model.intervals import Intervals
from tcon.model.recording import Channel, Recording
from tcon.sleep.detectors import series
from tcon.sleep.detectors.series import Series
from tcon.sleep.hypnogram import REM, WAKE

KINDS = ("obstructive apnea", "central apnea", "mixed apnea", "hypopnea")
RATE, FAST, SLOW = 25, 100, 5
"""Hertz: of flow and belts; of sound and pulse wave; of the physiology behind them."""
LONGEST = 48.0
"""Hours."""

Row = tuple[float, float, str]


@dataclass(frozen=True, eq=False)
class SimulatedNight:
    """A simulated recording and the truth about it.

    `events` are labelled by `KINDS`. `artifacts` are 'overflow' and 'signal loss'. `arousals` are
    all of them, after an event or spontaneous.
    """

    recording: Recording
    events: Intervals
    hypnogram: Intervals
    artifacts: Intervals
    arousals: Intervals


def simulate(
    seed: int = 0,
    *,
    hours: float = 8.0,
    severity: float = 30.0,
    mix: Sequence[float] = (0.35, 0.15, 0.1, 0.4),
    artifacts: float = 2.0,
    thermistor: bool = False,
    pulse: bool = False,
) -> SimulatedNight:
    """Simulate one sleeper's night; the seed picks the sleeper too.

    `severity` is about the events an hour of sleep (no more than some 65 fit), shared among `KINDS` as
    in `mix`. `artifacts` is their number an hour. The channels are Flow (nasal pressure, or else a
    `thermistor`), Thorax, Abdomen, SpO2 and Snore; `pulse` adds a finger's Pleth and a wrist's Actigraph.
    """
    if not 0.05 <= hours <= LONGEST:
        raise InputError(f"a simulated night lasts from 0.05 to {LONGEST:g} hours, not {hours:g}")
    if not 0 <= severity <= 120:
        raise InputError(f"a simulated night has from 0 to 120 events an hour, not {severity:g}")
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")
    rng = np.random.default_rng(seed)
    seconds = round(hours * 120) * 30
    stages = _stages(rng, seconds)
    events = _events(rng, stages, severity, np.divide(mix, sum(mix)))
    body = _Body(rng, seconds, stages, events)
    channels = [*body.breathing(thermistor), body.oximeter(), body.microphone()]
    spoiled = _spoil(rng, channels, round(artifacts * hours))
    if pulse:
        channels += [body.finger(), body.wrist()]
    recording = Recording(f"simulated-{seed}", tuple(channels), notes=("This night is simulated.",))
    tables = (Intervals.of(sorted(rows)) for rows in (events, stages, spoiled, body.arousals))
    return SimulatedNight(recording, *tables)


def files(path: str | os.PathLike[str]) -> list[Path]:
    """Where a night, its events and its hypnogram are saved."""
    return [Path(path), Path(path).with_suffix(".truth.csv"), Path(path).with_suffix(".hypnogram.csv")]


def save(night: SimulatedNight, path: str | os.PathLike[str]) -> list[Path]:
    """Write `NAME.edf`, and beside it `NAME.truth.csv` and `NAME.hypnogram.csv`. Return the three paths."""
    import edfio

    from tcon.io.writing import write_intervals

    signals = [
        edfio.EdfSignal(
            np.asarray(channel.values, dtype=np.float64),
            channel.rate,
            label=channel.name,
            physical_dimension=channel.unit,
            transducer_type="simulated",
            physical_range=(0, 127) if channel.unit == "%" else None,
            digital_range=(0, 127) if channel.unit == "%" else (-32768, 32767),
        )
        for channel in night.recording.channels
    ]
    paths = files(path)
    with OutputFolder(paths[0].parent, [path.name for path in paths], force=True) as folder:
        folder.write(paths[0].name, edfio.Edf(signals, patient=edfio.Patient(code="simulated")).to_bytes())
        for target, table in zip(paths[1:], (night.events, night.hypnogram), strict=True):
            with folder.open(target.name) as stream:
                write_intervals(table, stream)
    return paths


def _stages(rng: np.random.Generator, seconds: int) -> list[Row]:
    """Cycles of about 90 minutes, with less deep sleep and more REM towards morning; faster in a nap."""
    pace = min(1.0, seconds / 6000)
    rows: list[Row] = []
    now, cycle = 0.0, 0
    while now < seconds:
        minutes = {WAKE: 4 if cycle else 10, "N1": 6, "N2": 32, "N3": 28 * 0.55**cycle, REM: 14 + 5 * cycle}
        for stage, usual in minutes.items():
            end = min(seconds, now + 30 * max(1, round(2 * usual * pace * rng.uniform(0.6, 1.4))))
            if end > now:
                rows.append((now, end, stage))
            now = end
        cycle += 1
    return rows


def _events(rng: np.random.Generator, stages: list[Row], severity: float, mix: Series) -> list[Row]:
    """Runs of events in sleep: more and longer ones in REM, fewer in deep sleep."""
    proneness = {WAKE: 0.0, "N1": 1.2, "N2": 1.0, "N3": 0.5, REM: 1.4}
    usual = rng.uniform(17, 26)
    rows: list[Row] = []
    for start, end, stage in stages:
        if not severity * proneness[stage]:
            continue
        # Three of four events follow the last at once; the calm stretches make up the rate.
        calm = 4 * max(0.0, 3600 / (severity * proneness[stage]) - usual - 27)
        now = start + 15 + rng.exponential(calm)
        while True:
            kind = KINDS[rng.choice(len(KINDS), p=mix)]
            length = usual * rng.lognormal(0.2 * (stage == REM), 0.3)
            length = float(np.clip(length, 18 if kind == "mixed apnea" else 12, 70))
            if now + length > end - 5:
                break
            rows.append((round(now, 1), round(now + length, 1), kind))
            now += length + rng.uniform(14, 36) + (rng.exponential(calm) if rng.random() < 0.25 else 0)
    return rows


class _Body:
    """One sleeper's physiology through the night at `SLOW` hertz, and the sensors that see it."""

    def __init__(self, rng: np.random.Generator, seconds: int, stages: list[Row], events: list[Row]) -> None:
        self.rng, self.seconds, self.count = rng, seconds, seconds * SLOW
        hypnogram = Intervals.of(stages)
        self.awake = series.covered(hypnogram.labelled(WAKE), SLOW, self.count)
        self.unrest = 1 + 2.0 * self.awake + series.covered(hypnogram.labelled(REM), SLOW, self.count)
        self.drive, self.airway = np.ones(self.count), np.ones(self.count)
        self.surge, self.motion = np.zeros(self.count), np.zeros(self.count)
        self.arousals: list[Row] = []
        self.responsiveness = rng.uniform(0.75, 0.95)
        for event in events:
            self._suffer(*event)
        self._stir(series.covered(Intervals.of((a - 25, b + 25, "") for a, b, _ in events), SLOW, self.count))
        self.drive = series.moving_mean(self.drive, SLOW) * np.exp(0.06 * self.unrest * self._noise(4))
        self.airway = series.moving_mean(self.airway, SLOW)
        pace = rng.uniform(0.2, 0.3) * np.exp(0.04 * self.unrest * self._noise(8) + 0.04 * self._noise(600))
        self.phase = 2 * np.pi * np.cumsum(pace) / SLOW
        beat = rng.uniform(52, 74) + 2 * self.unrest * self._noise(25) + 1.5 * np.sin(self.phase)
        beat += 6 * self.awake + rng.uniform(8, 18) * self.surge - 3 * (1 - self.drive * self.airway).clip(0)
        self.heart = 2 * np.pi * np.cumsum(beat / 60) / SLOW
        turns = np.cumsum(rng.random(self.count) < 1 / (5400 * SLOW))
        self.posture = series.moving_mean(rng.lognormal(0, 0.15, turns[-1] + 1)[turns], 4 * SLOW)

    def _during(self, start: float, end: float) -> slice:
        return slice(min(self.count, round(start * SLOW)), min(self.count, round(end * SLOW)))

    def _ramp(self, values: Series, start: float, end: float, first: float, last: float) -> None:
        span = self._during(start, end)
        values[span] = np.linspace(first, last, span.stop - span.start)

    def _suffer(self, start: float, end: float, kind: str) -> None:
        """One event, and the deep breaths that end it."""
        rng = self.rng
        if kind == "hypopnea":
            self._ramp(self.drive, start, end, 0.9, 1.05)
            self.airway[self._during(start, end)] = rng.uniform(0.4, 0.68)
        else:
            share = {"obstructive apnea": 0.0, "central apnea": 1.0}.get(kind, rng.uniform(0.4, 0.62))
            effort = start + share * (end - start)
            self.drive[self._during(start, effort)] = rng.uniform(0.0, 0.04)
            self._ramp(self.drive, effort, end, rng.uniform(0.55, 0.9), rng.uniform(0.9, 1.4))
            self.airway[self._during(effort, end)] = rng.uniform(0.0, 0.05)
        self._ramp(self.drive, end, end + rng.uniform(9, 14), rng.uniform(1.25, 1.6), 1.05)
        if rng.random() < self.responsiveness:
            self._arouse(end, rng.uniform(0.5, 1.2) * (0.75 if kind == "hypopnea" else 1))

    def _arouse(self, at: float, strength: float) -> None:
        """A surge of the sympathetic nerves, now and then with a movement."""
        span = self._during(at, at + 45)
        time = np.arange(span.stop - span.start) / SLOW / self.rng.uniform(4, 7)
        self.surge[span] += strength * time**2 * np.exp(2 - 2 * time)
        self.arousals.append((round(at, 1), round(min(at + 10, self.seconds), 1), "arousal"))
        if self.rng.random() < 0.2:
            self.motion[self._during(at + 1, at + self.rng.uniform(2, 5))] = self.rng.uniform(0.3, 1)

    def _stir(self, busy: series.Mask) -> None:
        """What is no event but looks a little like one: arousals, sighs, short pauses, tossing awake."""
        rng = self.rng
        for at in rng.uniform(0, self.seconds - 30, rng.poisson(rng.uniform(12, 28) * self.seconds / 3600)):
            if busy[int(at * SLOW)]:
                continue
            if rng.random() < 0.7:
                self._arouse(at, rng.uniform(0.3, 1.0))
                self._ramp(self.drive, at, at + 10, rng.uniform(1.1, 1.4), 1.0)
            else:
                self.drive[self._during(at, at + 4)] = rng.uniform(1.4, 1.9)
                self.drive[self._during(at + 4, at + rng.uniform(6, 9))] = rng.uniform(0.1, 0.6)
        for at in np.flatnonzero(self.awake & (rng.random(self.count) < 1 / (60 * SLOW))) / SLOW:
            self.motion[self._during(at, at + rng.uniform(2, 9))] = rng.uniform(0.4, 1.5)

    def _noise(self, seconds: float) -> Series:
        """Noise of unit variance that wanders over about `seconds`."""
        knots = self.rng.standard_normal(int(self.seconds / seconds) + 2)
        return 1.22 * np.interp(np.arange(self.count) / (SLOW * seconds), np.arange(len(knots)), knots)

    def _at(self, rate: int, values: Series) -> Series:
        return series.resampled(values, SLOW, rate, self.seconds * rate)

    def _hiss(self, rate: int, size: float | Series) -> Series:
        return size * self.rng.standard_normal(self.seconds * rate)

    def breathing(self, thermistor: bool) -> list[Channel]:
        """Airflow and both belts. Against a closed airway the ribcage sinks while the abdomen rises."""
        rng = self.rng
        phase, beat = self._at(RATE, self.phase), np.sin(self._at(RATE, self.heart))
        air = self._at(RATE, self.drive * self.airway) * (np.sin(phase) + 0.15 * np.sin(2 * phase))
        flow = series.moving_mean(air, RATE) if thermistor else air * np.abs(air) ** 0.5
        flow = flow * self._at(RATE, self.posture) + self._at(RATE, 0.3 * self.motion * self._noise(0.6))
        channels = [Channel("Flow", flow + 0.008 * beat + self._hiss(RATE, 0.012), RATE)]
        paradox = rng.uniform(0.55, 1.0) * np.pi * (1 - self.airway) ** 2
        for name, lag, gain in (("Thorax", paradox, self.posture), ("Abdomen", 0.0, 1 / self.posture)):
            size = self.drive * (1 - rng.uniform(0.35, 0.65) * (1 - self.airway)) * gain
            drift = 0.08 * self._noise(40) + 1.5 * self.motion * self._noise(0.8)
            belt = self._at(RATE, size) * -np.cos(self._at(RATE, self.phase - lag)) + self._at(RATE, drift)
            belt += rng.uniform(0.01, 0.04) * beat + self._hiss(RATE, 0.02)
            channels.append(Channel(name, rng.uniform(0.5, 2) * belt, RATE))
        return channels

    def oximeter(self) -> Channel:
        """Saturation in whole percent: a store of oxygen that breathing refills, seen late at the finger."""
        rng = self.rng
        ventilation = series.resampled(self.drive * self.airway, SLOW, 1, self.seconds)
        use, debt, debts = rng.uniform(0.36, 0.55), 0.0, []
        for air in series.moving_mean(ventilation, 5).tolist():
            debt = max(-0.5, debt + use * (1 - air) * (1 - debt / 45) - debt * 0.13 * air**3)
            debts.append(debt)
        delay = int(rng.integers(10, 22))
        seen = series.moving_mean(np.concatenate([np.zeros(delay), debts[:-delay]]), 5)
        level = rng.uniform(94, 97.5) + (0.4 * self._noise(500) + 0.2 * self._noise(6))[::SLOW]
        return Channel("SpO2", np.clip(np.rint(level - seen), 50, 100), 1, "%")

    def microphone(self) -> Channel:
        """Snores on breathing in: in spells, through a narrow airway, and loudest as it opens again."""
        spells = (self._noise(400) > self.rng.uniform(0.3, 1.5)) * 0.25
        closed = series.moving_max(1 - self.airway, 20 * SLOW)
        loudness = (spells + closed) * (self.drive * self.airway) ** 2 * ~self.awake
        snores = self._at(FAST, loudness * np.sin(self.phase).clip(0) ** 2 + 0.3 * self.motion)
        return Channel("Snore", self._hiss(FAST, 0.02 + snores), FAST)

    def finger(self) -> Channel:
        """A pulse wave that shrinks with each surge, and also of its own accord, most of all in REM."""
        cycle = self._at(FAST, self.heart) / (2 * np.pi) % 1
        wave = np.exp(-(((cycle - 0.22) / 0.11) ** 2)) + 0.4 * np.exp(-(((cycle - 0.52) / 0.17) ** 2))
        tone = 0.06 * self.unrest * self._noise(14) + 0.2 * self._noise(700) + 0.03 * np.sin(self.phase)
        size = self.rng.uniform(0.5, 2) * np.exp(tone - self.rng.uniform(0.5, 1.0) * self.surge)
        shaken = self._at(FAST, 0.5 * self.motion * self._noise(0.4) + 0.05 * self._noise(9))
        return Channel("Pleth", self._at(FAST, size) * (wave - 0.3) + shaken + self._hiss(FAST, 0.006), FAST)

    def wrist(self) -> Channel:
        """Acceleration of the wrist."""
        return Channel("Actigraph", self._hiss(RATE, 0.005 + 0.3 * self._at(RATE, self.motion)), RATE, "g")


def _spoil(rng: np.random.Generator, channels: list[Channel], count: int) -> list[Row]:
    """Drive a breathing sensor against its limit, or let the oximeter lose its signal, `count` times."""
    limits = {channel.name: 1.05 * np.abs(channel.values).max() for channel in channels}
    rows: list[Row] = []
    for _ in range(count):
        channel = channels[rng.choice(4, p=(0.25, 0.1, 0.1, 0.55))]
        length = round(rng.uniform(6, 11) if rng.random() < 0.6 else rng.uniform(25, 80))
        start = int(rng.integers(0, int(channel.duration) - length))
        lost = channel.name == "SpO2"
        span = slice(int(start * channel.rate), int((start + length) * channel.rate))
        channel.values[span] = 0.0 if lost else limits[channel.name]
        rows.append((start, start + length, "signal loss" if lost else "overflow"))
    return rows
