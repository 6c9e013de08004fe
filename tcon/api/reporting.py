"""The report and its plots, from Python."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

from tcon.api.rules import File

if TYPE_CHECKING:
    from tcon.report.findings import Findings


class Reported:
    """A result that has a report."""

    def report(self, path: File) -> None:
        """Write the self-contained page that the command writes as report.html."""
        from tcon.report import page

        page.write(path, page.draft(self._findings))

    def plot(
        self,
        kind: str = "timeline",
        name: str | None = None,
        *,
        recording: str | None = None,
        start: float | None = None,
        end: float | None = None,
    ) -> Any:
        """One of the report's plots, as a Plotly figure.

        Args:
            kind: "timeline", "typical", "u-matrix", "ranges", "automaton", "dendrogram" or "durations".
            name: the aspect for "u-matrix" and "ranges"; else the rule to mark, to show or to measure.
            recording: which one the timeline shows; by default the first.
            start: with `end`, the seconds that the timeline shows. A shorter stretch has more detail.

        Raises:
            InputError: the result has nothing to draw of that kind.
        """
        from tcon.report.plots import figures

        return figures.figure(self._findings, kind, name, recording=recording, start=start, end=end)

    @cached_property
    def _findings(self) -> Findings:
        return self._find()

    def _find(self) -> Findings:
        raise NotImplementedError
