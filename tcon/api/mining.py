"""Mining from Python."""

from __future__ import annotations

import os
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tcon.api import folders, presets
from tcon.api.bars import progress_bars
from tcon.api.configuring import Config, reading_of, settled
from tcon.api.data import checked, sources_of
from tcon.api.reporting import Reported
from tcon.api.rules import File, Rules
from tcon.engine import runtime
from tcon.exports import rulefiles
from tcon.io.atomic import replacing
from tcon.io.frames import to_frame
from tcon.io.writing import write_intervals
from tcon.mining.pipeline import Mined
from tcon.mining.settings_file import dump_settings
from tcon.report.findings import Findings
from tcon.report.mined import findings_of

if TYPE_CHECKING:
    import pandas as pd


def mine(
    data: Any,
    *,
    config: Config = None,
    preset: str | None = None,
    seed: int | None = None,
    base: Rules | File | None = None,
    keep: str | None = None,
    **options: Any,
) -> MinedRules:
    """Find what recurs in `data`, as rules. Time grows in step with the number of samples.

    Args:
        data: a file, a folder, a `Recording`, a DataFrame, an array of shape (samples, channels), a list of
            `(start, end, label)`, or a list of several sources, which then share one knowledge base.
        config: a settings file, or a dict of the same shape, such as an earlier result's `settings`.
        preset: "sleep" for that domain's own features and aspects.
        seed: the same data and seed give the same rules; by default 0.
        base: rules to keep; only the levels above them are mined.
        keep: the highest level of `base` to keep: "succession", "event" or "sequence".
        options: those of `read`. An array needs `rate`.

    >>> rows = [(10 * n + k, 10 * n + k + 1, label) for n in range(30) for k, label in enumerate("abc")]
    >>> mine(rows).names("pattern")
    ['Pattern1']
    """
    settings = settled(config, preset, seed, checked(options))
    kept = base._kb if isinstance(base, Rules) else None if base is None else rulefiles.load(base)
    runtime.require()
    with progress_bars():
        return MinedRules(presets.mine(sources_of(data, reading_of(settings)), settings, kept, keep))


class MinedRules(Rules, Reported):
    """Rules, with what they were mined from and the choices that led to them."""

    def __init__(self, mined: Mined) -> None:
        super().__init__(mined.kb)
        self._mined = mined

    @property
    def matches(self) -> pd.DataFrame:
        """What `match` gives on the data that was mined."""
        return to_frame(self._mined.matches)

    @property
    def settings(self) -> dict[str, Any]:
        """Every choice that was made, shaped like settings.toml. Change any, and pass it to `mine` as `config`."""
        return tomllib.loads(dump_settings(self._mined.settings))

    def save(self, path: File, *, force: bool = False) -> None:
        """As `Rules.save`; but a folder, or a path without a suffix, gets all that `tcon mine` writes."""
        if not os.path.isdir(path) and Path(path).suffix and not os.fspath(path).endswith(("/", os.sep)):
            return super().save(path, force=force)
        if not force:
            folders.require_unedited(Path(path), "choose another folder, or pass force=True")
        folders.write(Path(path), self._mined)
        with replacing(Path(path) / folders.MATCHES) as stream:
            write_intervals(self._mined.matches, stream)

    def _find(self) -> Findings:
        return findings_of(self._mined)

    def _own_sources(self) -> list[Any]:
        return list(self._mined.sources)
