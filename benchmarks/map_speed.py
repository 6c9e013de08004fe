"""Training a 50 x 82 map on 72,000 x 8 simulated samples, against MiniSom (`pip install minisom`).

MiniSom's cost is the same for every sample, so by default it is timed on one pass over the data,
and that time is multiplied by the number of epochs. With `--full` it makes every pass, which takes
a quarter of an hour or more. Errors are compared at the same number of samples seen either way.
"""

from __future__ import annotations

import subprocess
import sys
import time

import numpy as np
from minisom import MiniSom

from benchmarks.common import fastest
from tcon.mining.maps.som import EPOCHS, SHAPE, Map, train


def samples() -> dict[str, np.ndarray]:
    """Clustered samples, and a noisy cycle like a movement's."""
    random = np.random.default_rng(0)
    clustered = random.normal(0, 3, (6, 8))[random.integers(6, size=72_000)] + random.normal(size=(72_000, 8))
    phase = random.uniform(0, 2 * np.pi, (72_000, 1))
    cycle = np.exp(2 * np.cos(phase + random.uniform(0, 2 * np.pi, 8))) * random.lognormal(
        0, 0.2, (72_000, 8)
    )
    return {"clusters": clustered, "cycle": cycle}


def minisom(data: np.ndarray, passes: int) -> tuple[float, Map]:
    """The seconds that MiniSom takes, and its map. Its neighbourhood shrinks to 1, its finest schedule."""
    rival = MiniSom(
        *SHAPE,
        data.shape[1],
        sigma=SHAPE[0] / 4,
        sigma_decay_function="linear_decay_to_one",
        decay_function="linear_decay_to_zero",
        random_seed=0,
    )
    rival.random_weights_init(data)
    began = time.perf_counter()
    rival.train(data, passes * len(data))
    return time.perf_counter() - began, Map(rival.get_weights())


def beside_busy_core(data: np.ndarray) -> float:
    """The seconds of training while another process spins."""
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as spinner:
        try:
            return fastest(lambda: train(data))
        finally:
            spinner.kill()


def main() -> None:
    """Print times and errors."""
    passes = EPOCHS if "--full" in sys.argv else 1
    for name, data in samples().items():
        seconds = fastest(lambda data=data: train(data))
        rival_seconds, rival = minisom(data, passes)
        rival_seconds *= EPOCHS / passes
        print(f"{name}: {EPOCHS} epochs, {EPOCHS * len(data):,} samples seen")
        print(f"  tcon     {seconds:7.2f} s  quantisation error {train(data).errors(data)[0]:.3f}")
        print(
            f"  MiniSom  {rival_seconds:7.2f} s  quantisation error {rival.errors(data)[0]:.3f} after {passes} passes"
        )
        equal = train(data[: len(data) * passes // EPOCHS]).errors(data)[0]
        print(f"  tcon's quantisation error after as many samples seen as MiniSom: {equal:.3f}")
        print(f"  {rival_seconds / seconds:.0f} times as fast")
        print(
            f"  beside a busy core tcon takes {beside_busy_core(data) / seconds:.2f} times as long",
            flush=True,
        )


if __name__ == "__main__":
    main()
