"""Write two simulated recordings of a press, monday.csv and tuesday.csv, for the tutorial on mining.

In each stroke the clamp closes, the ram presses a thin or a thick sheet, and the belt moves on.
"""

import numpy as np
import pandas as pd

RATE = 10


def simulate(seed: int, strokes: int = 40) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    starts = np.cumsum(rng.integers(80, 140, strokes))
    clamp, force, belt = np.zeros((3, starts[-1] + 100))
    for start in starts:
        closing, pressing, moving = rng.integers(12, 18, 3)
        clamp[start : start + closing] = 1
        force[start + 20 : start + 20 + pressing] = rng.choice([20, 45])
        belt[start + 45 : start + 45 + moving] = 1
    force = np.round(force + rng.normal(0, 1, len(force)), 2)
    return pd.DataFrame({"time": np.arange(len(force)) / RATE, "clamp": clamp, "force": force, "belt": belt})


if __name__ == "__main__":
    for seed, day in enumerate(["monday", "tuesday"]):
        simulate(seed).to_csv(f"{day}.csv", index=False)
