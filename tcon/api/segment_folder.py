"""The folder that segmenting writes."""

from __future__ import annotations

from pathlib import Path

from tcon.io import manifest
from tcon.io.atomic import replacing
from tcon.io.writing import csv_line, write_intervals
from tcon.language.printer import render
from tcon.mining.drift import storage
from tcon.mining.drift.segmenting import Segmentation
from tcon.mining.drift.statements import statements_of
from tcon.model.knowledge import KnowledgeBase
from tcon.report import page
from tcon.report.plots.drift import picture
from tcon.report.segmented import findings_of

SEGMENTS, SWITCHES, MIXING, PLOT = "segments.csv", "switches.csv", "mixing.csv", "segments.png"
EXPERTS, RULES, REPORT = "experts.json", "modes.tcon", "report.html"


def require_unedited(folder: Path, remedy: str = manifest.REMEDY, applied: str | None = None) -> None:
    """Refuse to replace what someone edited. `applied` is the file of experts in use, which is never rewritten."""
    manifest.require_unedited_folder(folder, _editable(folder, applied), remedy)


def write(folder: Path, found: Segmentation, applied: str | None = None) -> None:
    """Write the tables, the plot, the report, and the experts both as JSON and as rules."""
    texts = {
        EXPERTS: storage.dumps(found.experts),
        RULES: render(KnowledgeBase(statements_of(found.experts))),
    }
    plot = picture(found)
    for name in _editable(folder, applied):
        manifest.write_noted(folder / name, texts[name])
    for name, table in ((SEGMENTS, found.segments), (SWITCHES, found.switches)):
        with replacing(folder / name) as stream:
            write_intervals(table, stream)
    with replacing(folder / MIXING) as stream:
        stream.write(csv_line(("time", *found.experts.names)))
        rows = zip(found.times.round(6).tolist(), found.mixing.round(4), strict=True)
        stream.writelines(csv_line((time, *shares.tolist())) for time, shares in rows)
    with replacing(folder / PLOT) as stream:
        stream.write(plot)
    page.write(folder / REPORT, page.draft(findings_of(found)))


def _editable(folder: Path, applied: str | None) -> tuple[str, ...]:
    own = applied is not None and Path(applied).resolve() == (folder / EXPERTS).resolve()
    return (RULES,) if own else (EXPERTS, RULES)
