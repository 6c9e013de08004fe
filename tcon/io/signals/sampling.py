"""Rows with time stamps to evenly spaced samples."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tcon.io import limits
from tcon.io.context import counted
from tcon.io.signals.stamps import Stamps
from tcon.io.tables.column import Floats, Mask, Rows
from tcon.io.tables.table import Table

GAP_STEPS = 3.5
"""A longer step between rows is a gap. In a shorter one, the earlier row still holds."""

JITTER = 0.75
"""A row is the next sample while its time is within so many samples of that one's."""

NORMAL = 0.49
"""A normal step differs from the usual one by a smaller share of it, and so is nearer to it than to none or two."""

_REGULAR, _SCATTER = 0.75, 0.25
"""In a regular table this share of the steps is normal, and they scatter by less than this share of one."""

_ROUNDING = 0.01
"""A rate is changed by at most this share to make it round."""

_SMOOTHED = 25
"""Stamps on each side that are averaged to take out jitter."""

_LOST = 0.005
"""If a greater share of the rows would fall between samples, the rate is raised. A drifting clock loses fewer."""

_SLOW_STEP = 1.0
_FAST_SAMPLES = 10_000
"""Rows less than a slow step apart, in seconds, are spread over so many samples, or four for each row."""

_ROUND_STEPS = (
    *(digit / 10**places for places in range(6, 0, -1) for digit in (1, 2, 5)),
    *(1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 21_600, 86_400),
)


@dataclass(frozen=True)
class Grid:
    """The rate, and the row that gives each sample: -1 in a gap, and None if they are the rows themselves."""

    rate: float
    rows: Rows | None = None

    def samples(self, column: Floats) -> Floats:
        """A column's samples."""
        return column if self.rows is None else np.append(column, np.nan)[self.rows]


@dataclass(frozen=True)
class Pace:
    """The `usual` step between rows, which steps are `normal`, whether most are, and the longest that is no gap."""

    usual: float
    normal: Mask
    regular: bool
    longest: float


def pace_of(steps: Floats, usual: float) -> Pace:
    """Among uneven steps, a gap must also be far longer than nearly all others."""
    normal = np.abs(steps - usual) < NORMAL * usual
    regular = bool(normal.mean() >= _REGULAR and steps[normal].std() < _SCATTER * usual)
    uneven = 0.0 if regular else 4 * float(np.quantile(steps, 0.9, method="lower"))
    return Pace(usual, normal, regular, max(GAP_STEPS * usual, uneven))


def grid_of(stamps: Stamps, table: Table, rate: float | None, rescale: bool, budget: float = 0) -> Grid:
    """Lay the rows on an even grid, at their own rate or the one given.

    With `rescale`, the stamps have no known unit, and a given rate says how long a regular step is.
    If their own rate would lose rows, a finer one is taken, within a `budget` of samples.
    """
    times, context = stamps.times, table.context
    if len(times) < 2:
        return Grid(rate or 1.0, stamps.rows)
    steps = np.diff(times)
    pace = pace_of(steps, float(np.median(steps)))
    gaps = steps > max(pace.longest, 1.5 * stamps.tick)
    own = _rate(steps, ~gaps)
    even = _evened(times, gaps, own, stamps.tick, odd=steps[~pace.normal & ~gaps] / pace.usual)
    # A fast signal's stamps are mostly uneven from its way to the file, but a slow one's mean what they say.
    slow = pace.usual >= _SLOW_STEP
    meant = slow and not (pace.regular or stamps.tick or (even is not None and _are_rounded(times, even)))
    even = None if meant and rate is None else even
    if even is not None:
        times = even
    elif pace.regular:
        times, own = _smoothed(times, pace.normal), _rate(steps, pace.normal)
    else:
        own = _simplest(1 / pace.usual, _ROUNDING)
    if not 1e-9 <= own <= 1e6:
        raise context.error(f"its time stamps give a rate of {own:.3g} Hz; give --time-unit or --time")
    if rate is not None and (pace.regular or even is not None) and (rescale or abs(rate / own - 1) < 1e-4):
        times, own = times * own / rate, rate
    given, rate = rate, rate or own
    middles, taken = _laid(times, rate, times[-1] + 1 / own, stamps, table)
    if not given and (meant or _unused(taken, len(times)) > _LOST * len(times)):
        budget = max(4 * len(times), budget if slow else min(budget, _FAST_SAMPLES))
        step = _fine_step(stamps.times, times[-1], budget)
        if step < pace.usual and (slow or step <= steps.min() * 1.001):
            times, rate = stamps.times, 1 / step
            middles, taken = _laid(times, rate, times[-1] + 1 / own, stamps, table)
    rows = stamps.rows[taken]
    if gaps.any():
        rows[np.append(gaps, False)[taken] & (middles > times[taken] + 1 / own)] = -1
        widest = int(np.argmax(steps))
        context.warn(
            f"{counted(int(gaps.sum()), 'gap')} in time left empty; the longest is "
            f"{times[widest + 1] - times[widest]:.6g} s, before {table.place(stamps.rows[widest + 1])}"
        )
    if even is None or rate != own:
        _note_resampling(taken[rows >= 0], len(times), rate, table)
    elif not (given or stamps.tick) and (moved := np.abs(times - stamps.times).max()) * rate > 0.1:
        context.note(f"the rows were taken as evenly spaced, which moves them by up to {moved:.3g} s")
    return Grid(rate, None if np.array_equal(rows, np.arange(len(table))) else rows)


def held_grid(stamps: Stamps, table: Table, rate: float | None, end: float, budget: float) -> Grid:
    """Lay a log of changes on a grid from time 0: each row holds until the next, and the last until `end`."""
    end = max(end, float(stamps.times[-1]))
    rate = rate or 1 / _fine_step(np.append(0.0, stamps.times), end, max(budget, 4 * len(stamps.times)))
    _, taken = _laid(stamps.times, rate, end + 1 / rate, stamps, table)
    _note_resampling(taken[taken >= 0], len(stamps.times), rate, table)
    return Grid(rate, np.append(stamps.rows, -1)[taken])


def _laid(times: Floats, rate: float, end: float, stamps: Stamps, table: Table) -> tuple[Floats, Rows]:
    """The middle of each sample, and the latest of the times before it."""
    _check_size(times, rate, stamps, table)
    limits.check_samples(end * rate, table.context.file)
    middles = (np.arange(max(math.ceil(round(end * rate - 0.5, 3)), 1), dtype=np.float64) + 0.5) / rate
    return middles, np.searchsorted(times, middles) - 1


def _fine_step(times: Floats, span: float, budget: float) -> float:
    """A step that every time is a multiple of; else a round one well under the shortest, if the budget allows."""
    steps, common = np.diff(times), _common_step(times)
    if not common:
        return max(step for step in _ROUND_STEPS if step <= max(span / 1000, 1))
    shortest = float(steps[steps > 0].min())
    fine = max((step for step in _ROUND_STEPS if step <= shortest / 10), default=0.0)
    if max(common, fine) * budget >= span:
        return max(common, fine)
    return min((step for step in _ROUND_STEPS if step * budget >= span), default=span / budget)


def _are_rounded(times: Floats, even: Floats) -> bool:
    """Whether times differ from even ones by no more than their last digit."""
    return bool(np.ptp(times - even) <= 1.001 * _common_step(times))


def _common_step(times: Floats) -> float:
    """The longest step, in whole microseconds, that all steps are multiples of."""
    return float(np.gcd.reduce(np.diff(np.rint(times.clip(max=9e12) * 1e6).astype(np.int64)))) / 1e6


def _unused(taken: Rows, count: int) -> int:
    return count - 1 - int(np.count_nonzero(np.diff(taken)))


def _rate(steps: Floats, counted_steps: Mask) -> float:
    """The simplest rate that the chosen steps allow, given how they scatter."""
    chosen = steps[counted_steps]
    runs = 1 + np.count_nonzero(counted_steps[1:] > counted_steps[:-1])
    doubt = (4 * chosen.std() * math.sqrt(runs)) / chosen.sum()
    return _simplest(1 / float(chosen.mean()), min(float(doubt), _ROUNDING) + 1e-7)


def _simplest(rate: float, tolerance: float) -> float:
    """The rate with the fewest digits, in hertz or as a step, within a relative tolerance."""
    for digits in range(1, 10):
        near = [float(f"{rate:.{digits}g}"), 1 / float(f"{1 / rate:.{min(digits, 3)}g}")]
        best = min(near, key=lambda candidate: (round(abs(candidate / rate - 1), 12), candidate != near[0]))
        if abs(best / rate - 1) <= tolerance:
            return best
    return rate


def _evened(times: Floats, gaps: Mask, rate: float, tick: float, odd: Floats) -> Floats | None:
    """Exactly even times, if between gaps the stamps differ from them only by rounding or jitter.

    `odd` are the unusual steps, in usual ones. A few long ones with no short one are lost rows.
    """
    if 0 < len(odd) < 5 and odd.min() > 1 and not tick:
        return None
    firsts = np.append(0, np.flatnonzero(gaps) + 1)
    sizes = np.diff(np.append(firsts, len(times)))
    within = np.arange(len(times)) - np.repeat(firsts, sizes)
    even = (np.repeat(np.rint(times[firsts] * rate), sizes) + within) / rate
    off = times - even
    off -= np.repeat(np.add.reduceat(off, firsts) / sizes, sizes)
    return even if np.abs(off).max() <= max(JITTER / rate, tick) and (np.diff(even) > 0).all() else None


def _smoothed(times: Floats, normal: Mask) -> Floats:
    """Average stamps within runs of normal steps, so that only real drift drops or doubles a row."""
    rows = np.arange(len(times))
    breaks = np.concatenate([[0], np.flatnonzero(~normal) + 1, [len(times)]])
    run = np.searchsorted(breaks, rows, side="right")
    reach = np.minimum(np.minimum(rows - breaks[run - 1], breaks[run] - 1 - rows), _SMOOTHED)
    line = rows * (times[-1] / rows[-1])
    sums = np.append(0.0, np.cumsum(times - line))
    return np.maximum.accumulate(line + (sums[rows + reach + 1] - sums[rows - reach]) / (2 * reach + 1))


def _check_size(times: Floats, rate: float, stamps: Stamps, table: Table) -> None:
    added = (times[-1] * rate - len(times)) * max(len(table.columns) - 1, 1)
    if added > limits.GAP_SAMPLES:
        widest = int(np.argmax(np.diff(times)))
        raise table.error(
            f"time leaps by {times[widest + 1] - times[widest]:.6g} s; at {rate:.6g} Hz the steps between rows "
            f"would add {added:,.0f} samples, more than the limit of {limits.GAP_SAMPLES:,}; "
            "mend the stamp, split the file, or give a lower --rate",
            stamps.rows[widest + 1],
        )


def _note_resampling(taken: Rows, count: int, rate: float, table: Table) -> None:
    unused = _unused(taken, count)
    message = f"resampled to {rate:.6g} Hz, each sample from the latest row"
    if unused:
        table.context.warn(f"{message}; {counted(unused, 'row')} fell between samples (--rate sets the rate)")
    else:
        table.context.note(message)
