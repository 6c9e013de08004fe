"""Signals made by formula, so that what a detector should find is known exactly."""

import numpy as np

from tcon.model.recording import Channel, Recording

RATE, SECONDS = 16, 900


def breaths(name="Flow", dips=(), *, opposed=(), seconds=SECONDS, rate=RATE, hertz=0.25):
    """A sine of amplitude 1, except that it is `size` in each `(start, end, size)` and upside down in `opposed`."""
    time = np.arange(round(seconds * rate)) / rate
    size = np.ones(len(time))
    for start, end, scale in [*dips, *((start, end, -1) for start, end in opposed)]:
        size[(time >= start) & (time < end)] *= scale
    return Channel(name, size * np.sin(2 * np.pi * hertz * time), rate)


def saturation(falls=(), seconds=SECONDS):
    """96%, with a fall of 12 s and a rise of 6 s at each `(start, points)`."""
    time = np.arange(seconds)
    values = np.full(seconds, 96.0)
    for start, points in falls:
        values -= np.interp(time - start, [0, 12, 16, 22], [0, points, points, 0])
    return Channel("SpO2", values, 1, "%")


def spoiled(channel, start, end, value):
    values = channel.values.copy()
    values[round(start * channel.rate) : round(end * channel.rate)] = value
    return Channel(channel.name, values, channel.rate, channel.unit)


def night(*channels):
    return Recording("night", channels)
