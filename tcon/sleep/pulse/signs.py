"""One night as the pulse rules see it: its usable sensors, its valid time, and the signs they show."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tcon.io.context import listed
from tcon.model.errors import InputError
from tcon.model.intervals import Intervals
from tcon.model.recording import Channel, Recording
from tcon.sleep import channels as finding
from tcon.sleep.detectors import oximetry, series
from tcon.sleep.detectors.series import Mask, Series
from tcon.sleep.hypnogram import REM, asleep, rem_and_non_rem
from tcon.sleep.pulse import changes, wave
from tcon.sleep.pulse.labels import OXYGEN_FALL, OXYGEN_RISE, ROLES
from tcon.sleep.pulse.movements import movements

_LEAST_SWING = 2
"""Points of saturation."""
_LEAST_SECONDS = 60


@dataclass(frozen=True, eq=False)
class Sensor:
    """A usable channel: where it is valid, the signs in it, and its main lead, one value a second."""

    name: str
    valid: Mask
    signs: Intervals
    lead: Series


@dataclass(frozen=True, eq=False)
class Night:
    """The usable `sensors` by role, the stages if known, and why other sensors are `lacking`."""

    name: str
    seconds: int
    sensors: Mapping[str, Sensor]
    hypnogram: Intervals | None
    lacking: Mapping[str, str]

    @property
    def valid(self) -> Mask:
        """The seconds that count: every sensor works, and with a hypnogram the sleeper sleeps."""
        valid = np.logical_and.reduce([sensor.valid for sensor in self.sensors.values()])
        return valid if self.hypnogram is None else valid & asleep(self.hypnogram, 1, self.seconds)

    @property
    def hours(self) -> float:
        """The hours that count."""
        return float(self.valid.sum()) / 3600

    @property
    def rem(self) -> Series:
        """For each second, 1 in REM sleep and else 0; NaN if the stages do not tell."""
        rem = rem_and_non_rem(self.hypnogram, self.seconds)[REM]
        return np.full(self.seconds, np.nan) if rem is None else rem.astype(np.float64)

    @property
    def signs(self) -> Intervals:
        """The signs of all sensors."""
        return Intervals.concat([sensor.signs for sensor in self.sensors.values()])

    def has(self, roles: Collection[str]) -> bool:
        """Whether it has a usable sensor for each of `roles`."""
        return all(role in self.sensors for role in roles)

    def only(self, roles: Collection[str]) -> Night:
        """The night as if no other sensors had been worn."""
        sensors = {role: sensor for role, sensor in self.sensors.items() if role in roles}
        return replace(
            self, sensors=sensors, lacking={r: why for r, why in self.lacking.items() if r in roles}
        )

    def counted(self, events: Intervals) -> Intervals:
        """The events whose middle or end lies in the seconds that count."""
        valid, (starts, ends) = self.valid, series.places(events, 1)
        moments = np.clip([(starts + ends) // 2, ends], 0, self.seconds - 1)
        return events[valid[moments].any(axis=0) & (starts < self.seconds) & (ends >= 0)]


def survey(
    recording: Recording,
    hypnogram: Intervals | None = None,
    chosen: Mapping[str, str] | None = None,
    roles: Collection[str] = ROLES,
) -> Night:
    """Find the channels of `roles`, and the signs in them. There must be a pulse wave or an oximeter."""
    finding.require_a_night(recording)
    seconds = math.ceil(recording.duration)
    sensors, lacking = {}, {}
    for role, channels in finding.choices(recording, chosen, [r for r in ROLES if r in roles]).items():
        read = (_READERS[role](channel, seconds) for channel in channels if finding.varies(channel))
        if usable := next((s for s in read if s.valid.sum() >= _LEAST_SECONDS), None):
            sensors[role] = usable
        else:
            lacking[role] = _why_not(channels, finding.ROLES[role], role in (chosen or {}))
    # One sensor that fell off early should not cost the rest of the night.
    longest = max((sensor.valid.sum() for role, sensor in sensors.items() if role != "movement"), default=0)
    for role in [role for role, sensor in sensors.items() if sensor.valid.sum() < longest / 2]:
        lacking[role] = f"'{sensors.pop(role).name}' is lost for most of the night"
    if not longest:
        why = " and ".join(lacking[role] for role in ("pulse", "saturation") if role in lacking)
        raise InputError(
            f"recording '{recording.name}' cannot be used: {why or 'movement alone shows no breathing'}. "
            f"It has {listed(recording.names)}; name a channel with --pulse or --saturation"
        )
    return Night(recording.name, seconds, sensors, hypnogram, lacking)


def _why_not(channels: Sequence[Channel], what: str, chosen: bool) -> str:
    if not channels:
        return f"the {what} is left out" if chosen else f"there is no {what}"
    fault = f"shows under a minute of usable {what}" if finding.varies(channels[0]) else "is flat"
    return f"'{channels[0].name}' {fault}"


def _finger(channel: Channel, seconds: int) -> Sensor:
    leads = wave.leads(channel, seconds)
    falls = changes.changes(leads.amplitude, leads.valid, changes.FALL)
    rises = changes.changes(leads.heart_rate, leads.valid, changes.RISE)
    return Sensor(channel.name, leads.valid, Intervals.concat([falls, rises]), leads.amplitude)


def _oximeter(channel: Channel, seconds: int) -> Sensor:
    """Sleep scoring's swings of the saturation, described like the pulse wave's changes."""
    oxygen = oximetry.clean(channel, seconds)
    if not oxygen.usable:
        return Sensor(channel.name, np.zeros(seconds, dtype=bool), Intervals.of([]), oxygen.values)
    swings = oximetry.swings(oxygen)
    signs = []
    for label, size in ((OXYGEN_FALL, "drop"), (OXYGEN_RISE, "rise")):
        sizes = np.asarray(swings.attributes[size])
        (start, end), percent = series.places(swings[sizes >= _LEAST_SWING], 1), sizes[sizes >= _LEAST_SWING]
        slope = percent / np.maximum(end - start, 1)
        baseline = oxygen.values[start]
        signs.append(series.stream(label, start, end, 1, percent=percent, slope=slope, baseline=baseline))
    return Sensor(channel.name, oxygen.valid, Intervals.concat(signs), oxygen.values)


def _wrist(channel: Channel, seconds: int) -> Sensor:
    recorded = ~series.anywhere(~np.isfinite(channel.values), channel, 1, seconds)
    moved = movements(channel, seconds)
    return Sensor(
        channel.name,
        series.bridged(recorded, 15),
        moved,
        series.covered(moved, 1, seconds).astype(np.float64),
    )


_READERS = {"pulse": _finger, "saturation": _oximeter, "movement": _wrist}
