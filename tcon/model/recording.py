"""Multichannel recordings."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from tcon.model.errors import InputError, did_you_mean
from tcon.model.intervals import Intervals

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Channel:
    """Evenly spaced samples: sample `i` holds from `i / rate` to `(i + 1) / rate` seconds.

    NaN marks a missing sample, also throughout a gap in the recording. A categorical channel has
    `categories`, and its values are indices into them.
    """

    name: str
    values: NDArray[np.floating]
    rate: float
    unit: str = ""
    categories: tuple[str, ...] = ()

    @property
    def duration(self) -> float:
        """Length in seconds."""
        return len(self.values) / self.rate


@dataclass(frozen=True, eq=False)
class Recording:
    """Channels that start together, each at its own rate.

    Parameters
    ----------
    name : str
        What tables of matches call it.
    channels : tuple of Channel
        Each has a `name`, `values`, a `rate` in hertz, a `unit`, and `categories` if its values stand for words.
    annotations : Intervals, optional
        The intervals that the file itself carries. They may be reference labels, so no miner reads them.
    started : datetime, optional
        The date and time of the first sample: in UTC if there is a `zone`, else by the file's own clock.
    notes : tuple of str
        How the file was understood.
    zone : tzinfo, optional
        The time zone that the file states.
    """

    name: str
    channels: tuple[Channel, ...]
    annotations: Intervals | None = None
    started: datetime | None = None
    notes: tuple[str, ...] = ()
    zone: tzinfo | None = None

    @property
    def names(self) -> tuple[str, ...]:
        """The channels' names, in order."""
        return tuple(channel.name for channel in self.channels)

    @property
    def duration(self) -> float:
        """Length of the longest channel in seconds."""
        return max((channel.duration for channel in self.channels), default=0.0)

    def to_frame(self) -> pd.DataFrame:
        """A column for each channel, indexed by `time` in seconds. A slower channel's samples are repeated."""
        import pandas as pd

        rate = max((channel.rate for channel in self.channels), default=1.0)
        rows = np.arange(round(self.duration * rate))
        columns = {}
        for channel in self.channels:
            own = np.minimum((rows * (channel.rate / rate) + 1e-6).astype(np.intp), len(channel.values))
            values = np.append(channel.values, np.nan)[own]
            if channel.categories:
                values = pd.Categorical.from_codes(
                    np.nan_to_num(values, nan=-1).astype(int), channel.categories
                )
            columns[channel.name] = values
        return pd.DataFrame(columns, index=pd.Index(rows / rate, name="time"))

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __getitem__(self, name: str) -> Channel:
        for channel in self.channels:
            if channel.name == name:
                return channel
        hint = did_you_mean(name, self.names) or f"; it has {', '.join(self.names) or 'none'}"
        raise InputError(f"recording '{self.name}' has no channel '{name}'{hint}")
