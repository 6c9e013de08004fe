"""What writing the report costs, and how large it is, on simulated recordings."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks import mining_speed
from benchmarks.common import fastest
from tcon.mining.pipeline import mine
from tcon.report import mined, night, page
from tcon.sleep import scoring, simulate

HOURS = 8


def written(draft: Callable[[], bytes], path: Path) -> None:
    """As the first page of a process, which also packs Plotly."""
    page.library.cache_clear()
    path.write_bytes(page.whole(draft()))


def show(what: str, work: Callable[[], object], draft: Callable[[object], bytes]) -> None:
    began = time.perf_counter()
    result = work()
    own = time.perf_counter() - began
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "report.html"
        seconds = fastest(partial(written, partial(draft, result), path), 2)
        size = path.stat().st_size / 1e6
    print(
        f"{what}: {size:.1f} MB in {seconds:.2f} s, after {own:.1f} s of work ({seconds / own:.2f})",
        flush=True,
    )


def main() -> None:
    for make, hours in (
        (mining_speed.cyclic, 0.1),
        (mining_speed.cyclic, HOURS),
        (mining_speed.bursts, HOURS),
    ):
        work = partial(mine, [make(3600 * hours)])
        show(f"mine, {make.__name__}, {hours:g} h", work, lambda found: page.draft(mined.findings_of(found)))
    simulated, kb = simulate.simulate(0, hours=HOURS, severity=45), scoring.load_rules()
    work = partial(scoring.score, simulated.recording, kb, hypnogram=simulated.hypnogram)
    show(f"sleep score, {HOURS} h", work, lambda found: night.page_of(found, simulated.recording, kb))


if __name__ == "__main__":
    main()
