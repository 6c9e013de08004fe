"""Simulated clustering problems, to check that the map's defaults are not fitted to FCPS."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Problem = tuple[NDArray[np.float64], NDArray[np.intp]]


def problems(seed: int) -> dict[str, Problem]:
    """Rows and their true clusters, by name."""
    random = np.random.default_rng(seed)

    def noise(rows: int, columns: int, spread: float = 1.0) -> NDArray[np.float64]:
        return random.normal(0, spread, (rows, columns))

    def arc(rows: int, turns: float, inner: float, outer: float, spread: float) -> NDArray[np.float64]:
        along = random.uniform(0, 1, rows)
        angle, radius = 2 * np.pi * turns * along, inner + (outer - inner) * along
        return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)]) + noise(rows, 2, spread)

    def corners(count: int, rows: int, columns: int, apart: float) -> list[NDArray[np.float64]]:
        return [noise(rows, columns) + apart / np.sqrt(2) * np.eye(columns)[i] for i in range(count)]

    parts = {
        "uniform line": [random.uniform(size=(1000, 1))],
        "uniform square": [random.uniform(size=(2000, 2))],
        "uniform, 5 columns": [random.uniform(size=(10_000, 5))],
        "one Gaussian": [noise(3000, 2)],
        "one Gaussian, 60 rows": [noise(60, 3)],
        "one Gaussian, 30 columns": [noise(2000, 30)],
        "one Gaussian, rounded": [noise(3000, 2, 2).round()],
        "one Gaussian, repeated": [np.tile(noise(200, 2), (10, 1))],
        "log-normal": [np.exp(noise(3000, 3))],
        "one ring": [arc(1500, 1, 1, 1, 0.04)],
        "moons": [arc(400, 0.5, 1, 1, 0.08), [1, 0.5] - arc(400, 0.5, 1, 1, 0.08)],
        "two rings": [arc(600, 1, 1, 1, 0.06), arc(600, 1, 0.5, 0.5, 0.06)],
        "spirals": [arc(800, 1.5, 0.5, 3.5, 0.08), -arc(800, 1.5, 0.5, 3.5, 0.08)],
        "stripes": [noise(400, 2) * [6, 0.5] + [0, 3.5 * i] for i in range(3)],
        "unequal sizes": [noise(3000, 2), noise(300, 2) + [7, 0], noise(60, 2) + [0, 8]],
        "unequal spreads": [noise(500, 2, 0.2), noise(500, 2) + [5, 0], noise(500, 2, 3) + [0, 14]],
        "overlapping": [noise(1500, 2), noise(1500, 2) + [4.5, 0]],
        "grid of 16": [noise(150, 2) + [7 * (i % 4), 7 * (i // 4)] for i in range(16)],
        "3 of 80 rows, close": corners(3, 80, 3, 5.5),
        "5 in 8 columns": corners(5, 4000, 8, 6),
        "4 in 50 columns": corners(4, 300, 50, 9),
        "3 of 15 rows": corners(3, 15, 3, 12),
        "3 repeated points": [np.tile(point, (100, 1)) for point in noise(3, 2)],
    }
    return {
        name: (np.concatenate(rows), np.repeat(np.arange(len(rows)), [len(part) for part in rows]))
        for name, rows in parts.items()
    }
