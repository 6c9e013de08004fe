"""The features that rules for lasting states may test, each with its name and the words for its values."""

from __future__ import annotations

from collections.abc import Sequence

from tcon.mining.rounding import round_time
from tcon.mining.sigstar.words import Wording
from tcon.mining.states.conditioning import filling, unused
from tcon.model.recording import Recording
from tcon.model.rules import UNITS, Duration, Feature, Operation

_GRADES = {"spread": ("calm", "moving", "lively"), "frequency": ("slow", "mid-paced", "fast")}

_FEWEST_SAMPLES = 4
"""In a window, for anything but a level."""


class Vocabulary:
    """Collects `features` over one `window`. Holes of up to a quarter of the window are filled first."""

    def __init__(self, recordings: Sequence[Recording], window: Duration) -> None:
        self.recordings, self.window = recordings, window
        self.features: dict[Feature, Wording] = {}
        self._taken = set(recordings[0].names)
        self._fills: dict[str, tuple[Operation, ...]] = {}

    def add_level(self, channel: str) -> None:
        """The channel's mean."""
        self._add(f"{channel} level", channel, channel, Operation("level", (self.window,)))

    def add_median(self, channel: str) -> None:
        """The channel's median."""
        self._add(f"{channel} median", channel, channel, Operation("median", (self.window,)))

    def add_motion(self, channel: str) -> None:
        """The channel's spread and mean frequency."""
        for kind, (low, middle, high) in _GRADES.items() if self._is_fast(channel) else ():
            words = (f"{low} {channel}", f"{middle} {channel}", f"{high} {channel}")
            self._add(f"{channel} {kind}", channel, words, Operation(kind, (self.window,)))

    def add_band(self, channel: str, low: float, high: float) -> None:
        """The channel's power in a band of frequencies, as far as every recording holds them."""
        low, high = (float(f"{hertz:.2g}") for hertz in (low, high))
        if low < min(high, *(r[channel].rate / 2 for r in self.recordings)):
            name, band = f"{channel} power at {low:g} to {high:g} Hz", f"{low:g} to {high:g} Hz in {channel}"
            words = (f"weak {band}", f"some {band}", f"strong {band}")
            self._add(name, channel, words, Operation("band_power", (low, high, self.window)))

    def add_pair(self, one: str, other: str) -> None:
        """How two channels move together: their correlation and lag."""
        if all(self._is_fast(name) and not self._filled(name) for name in (one, other)):
            together = (f"{one} against {other}", f"{one} apart from {other}", f"{one} with {other}")
            self._add(f"{one} with {other}", one, together, Operation("correlation", (other, self.window)))
            order = (f"{one} ahead of {other}", f"{one} in step with {other}", f"{one} behind {other}")
            self._add(f"{one} behind {other}", one, order, Operation("lag", (other, self.window)))

    def add_wave(self, channel: str, wave: tuple[float, ...], seconds: float, within: float) -> None:
        """How like a `wave` of so many `seconds` the channel gets, once in each time of `within` seconds."""
        number = 1 + sum(step.kind == "likeness" for known in self.features for step in known.operations)
        words = tuple(f"{channel} {like} wave {number}" for like in ("unlike", "partly like", "like"))
        self._add(
            f"{channel} likeness to wave {number}",
            channel,
            (words[0], words[1], words[2]),
            Operation("likeness", (wave, _about(seconds))),
            Operation("highest", (round_time(within),)),
            Operation("level", (self.window,)),
        )

    def _add(self, name: str, channel: str, words: Wording, *operations: Operation) -> None:
        feature = Feature(unused(name, self._taken), channel, (*self._filled(channel), *operations))
        self.features[feature] = words

    def _filled(self, channel: str) -> tuple[Operation, ...]:
        if channel not in self._fills:
            self._fills[channel] = filling([r[channel] for r in self.recordings], self.window.seconds / 4)
        return self._fills[channel]

    def _is_fast(self, channel: str) -> bool:
        return min(r[channel].rate for r in self.recordings) * self.window.seconds >= _FEWEST_SAMPLES


def _about(seconds: float) -> Duration:
    """A time to three digits, in a unit that suits it."""
    unit = round_time(seconds).unit
    return Duration(max(1, round(float(f"{seconds * 1e6 / UNITS[unit]:.3g}") * UNITS[unit])), unit)
