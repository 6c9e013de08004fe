"""What the benchmarks share: where the real recordings are, and timing."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TCON = str(Path(sys.executable).with_name("tcon"))


def data_folder() -> Path:
    """The folder of real recordings; stop with a message where it is absent."""
    folder = Path(os.environ.get("TCON_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        sys.exit("the real recordings are not here; set TCON_DATA to their folder")
    return folder


def fastest(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest wall time of `work`, in seconds."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)
