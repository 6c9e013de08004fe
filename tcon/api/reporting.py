"""The report and its plots, from Python."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

from tcon.io.outputs import File, write_file

if TYPE_CHECKING:
    from tcon.report.findings import Findings

REPORT = "report.html"


class Reported:
    """A result that has a report."""

    def report(self, path: File, *, force: bool = False) -> None:
        """Write the self-contained page that the command writes as report.html.

        Parameters
        ----------
        path : path
            The file to write.
        force : bool, default=False
            Replace a file that was edited, or that tcon did not write.
        """
        from tcon.report import page

        write_file(path, page.whole(page.draft(self._findings)), force=force)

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

        Parameters
        ----------
        kind : {"timeline", "typical", "u-matrix", "ranges", "automaton", "dendrogram", "durations"}
            Which plot; by default the timeline.
        name : str, optional
            The aspect for "u-matrix" and "ranges"; else the rule to mark, to show or to measure.
        recording : str, optional
            Which one the timeline shows; by default the first.
        start, end : float, optional
            The seconds that the timeline shows. A shorter stretch has more detail.

        Raises
        ------
        InputError
            The result has nothing to draw of that kind.
        """
        from tcon.report.plots import figures

        return figures.figure(self._findings, kind, name, recording=recording, start=start, end=end)

    @cached_property
    def _findings(self) -> Findings:
        return self._find()

    def _find(self) -> Findings:
        raise NotImplementedError
