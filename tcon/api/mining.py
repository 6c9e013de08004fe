"""Mining, and the folder that it writes."""

from __future__ import annotations

import os
import random
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tcon.api import matching, presets
from tcon.api.bars import progress_bars
from tcon.api.cohorts import SUMMARY, Cohort
from tcon.api.configuring import Config, reading_of, settled
from tcon.api.data import Source, named_source
from tcon.api.reporting import REPORT, Reported
from tcon.api.rules import Rules
from tcon.cohort.spool import Spool
from tcon.engine import runtime
from tcon.exports import rulefiles
from tcon.exports.prolog.writer import folder_files
from tcon.io.frames import to_frame
from tcon.io.options import checked, for_rules
from tcon.io.outputs import File, OutputFolder
from tcon.mining import resume
from tcon.mining.pipeline import Mined
from tcon.mining.settings_file import dump_settings
from tcon.model.calendar import with_dates
from tcon.model.errors import InputError
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.model.progress import note, track
from tcon.report import page
from tcon.report.findings import Findings
from tcon.report.mined import findings_of

if TYPE_CHECKING:
    import pandas as pd

RULES, SETTINGS, MATCHES = "rules.tcon", "settings.toml", "matches.csv"

_LEARNING_VALUES = 20_000_000
"""Rules are learned from as many sources as hold this many samples, or a tenth as many intervals."""


def mine(
    data: Any,
    *,
    config: Config = None,
    preset: str | None = None,
    seed: int | None = None,
    base: Rules | File | None = None,
    keep: str | None = None,
    calendar: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    output: File | None = None,
    force: bool = False,
    **options: Any,
) -> MinedRules:
    """Find what lasts and what recurs in `data`, as rules. Time grows in step with the number of samples.

    Parameters
    ----------
    data : source, folder, or list of them
        A source is a file, a `Recording`, a DataFrame, an array of shape (samples, channels), or a list of
        `(start, end, label)`. Several share one set of rules. These are learned from a random part of a
        large cohort, and matched in all of it. One of several files that fails gives a `TconWarning`.
    config : path or dict, optional
        A settings file, or a dict of the same shape, such as an earlier result's `settings`.
    preset : {"papers", "sleep"}, optional
        Follow the published pipeline; or start from the sleep domain's own features and aspects.
    seed : int, default=0
        The same data and seed give the same rules.
    base : Rules or path, optional
        Rules to keep; only the levels above them are mined.
    keep : {"succession", "event", "sequence"}, optional
        The highest level of `base` to keep. By default sequences if someone has worked on them, else events.
    calendar : bool, default=False
        Give the matches' times and the report's axes as dates, in the input's time zone, not as seconds.
    jobs : int, default=1
        How many sources are matched at once, each in a process of its own. Learning takes one process.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then do the matching.
    output : path, optional
        A folder to `save` to. It is checked before the work, and an interrupted cohort resumes from it.
    force : bool, default=False
        Replace files in `output` that were edited, or that tcon did not write.
    **options
        Those of `read`. An array needs `rate`.

    Returns
    -------
    MinedRules

    Examples
    --------
    >>> rows = [(10 * n + k, 10 * n + k + 1, label) for n in range(30) for k, label in enumerate("abc")]
    >>> mine(rows).names("pattern")
    ['Pattern1']
    """
    settings = settled(config, preset, seed, checked(options))
    reading = reading_of(settings)
    kept = base._kb if isinstance(base, Rules) else None if base is None else rulefiles.load(base)
    own = [] if output is None else [output, Path(output, MATCHES), Path(output, SUMMARY)]
    with Cohort(data, jobs=jobs, scheduler=scheduler, outputs=own) as cohort, progress_bars():
        folder = None if output is None else _folder(output, cohort.is_many, cohort.files, force, config)
        runtime.require()
        sources = _learning_sources(cohort, for_rules(kept or KnowledgeBase(), reading), settings.seed)
        if calendar:
            with_dates(Intervals.of([]), sources)  # a source without dates is refused before the work
        if kept is not None and keep is None:
            level = resume.level_to_keep(kept, sources)
            note(f"Keeping {kept.file or 'the rules'} up to the {level} level; --keep chooses another.")
        mined = presets.mine(sources, settings, kept, keep)
        if cohort.is_many:
            matches = matching.matches(mined.kb, cohort, reading, calendar=calendar, own=True)
        else:
            matches = Spool([with_dates(mined.matches, sources) if calendar else mined.matches])
        result = MinedRules(mined, matches, cohort, calendar)
        if folder is not None:
            result._write(folder)
    return result


class MinedRules(Rules, Reported):
    """Rules, with what they were mined from and the choices that led to them. `mine` makes them."""

    def __init__(self, mined: Mined, matches: Spool, cohort: Cohort, calendar: bool) -> None:
        super().__init__(mined.kb)
        self._mined, self._matches, self._calendar = mined, matches, calendar
        self._summary = cohort.summary() if cohort.is_many else None
        self._files = [os.path.abspath(file) for file in cohort.files]

    @property
    def matches(self) -> pd.DataFrame:
        """What `match` gives on the data that was mined."""
        return to_frame(self._matches.head())

    @property
    def account(self) -> str:
        """Why these rules: what was chosen, what came second, and the setting that would take it."""
        return "\n".join(self._mined.account)

    @property
    def settings(self) -> dict[str, Any]:
        """Every choice that was made, shaped like settings.toml. Change any, and pass it to `mine` as `config`."""
        return tomllib.loads(dump_settings(self._mined.settings))

    def save(self, path: File, *, force: bool = False) -> None:
        """Write the rules, or all that `tcon mine` writes.

        Parameters
        ----------
        path : path
            A folder, or a path without a suffix, gets the rules, matches, settings and report. Any other
            gets the rules alone, as by `Rules.save`.
        force : bool, default=False
            Replace files that were edited, or that tcon did not write.
        """
        if not os.path.isdir(path) and Path(path).suffix and not os.fspath(path).endswith(("/", os.sep)):
            return super().save(path, force=force)
        self._write(_folder(path, self._summary is not None, self._files, force))

    def _write(self, folder: OutputFolder) -> None:
        with folder:
            folder.write(RULES, str(self))
            for name, text in folder_files(self._kb).items():
                folder.write(name, text)
            folder.write(SETTINGS, dump_settings(self._mined.settings))
            with folder.open(MATCHES) as stream:
                self._matches.write(stream)
            if self._summary is None:
                folder.remove(SUMMARY)
            else:
                folder.write(SUMMARY, self._summary)
            folder.write(REPORT, page.whole(page.draft(self._findings)))

    def _find(self) -> Findings:
        return findings_of(self._mined, self._calendar)

    def _own_sources(self) -> list[Any]:
        return list(self._mined.sources)


def _folder(path: File, is_many: bool, inputs: list[str], force: bool, config: Config = None) -> OutputFolder:
    """The settings file that a run obeyed is not lost by being written anew."""
    names = [RULES, *folder_files(KnowledgeBase()), SETTINGS, MATCHES, REPORT, *[SUMMARY] * is_many]
    return OutputFolder(path, names, inputs=inputs, force=force, expendable=[config])


def _learning_sources(cohort: Cohort, reading: Mapping[str, Any], seed: int) -> list[Source]:
    """All the members or, of a large cohort, a random few. A file that cannot be read is reported when matched."""
    order = list(range(len(cohort.members)))
    random.Random(seed).shuffle(order)
    sources: dict[int, Source] = {}
    size, problem = 0, None
    for number in track(order, "Reading"):
        if size >= _LEARNING_VALUES:
            note(f"Learning from {len(sources)} of the {len(order):,} files, chosen at random; matching all.")
            break
        member = cohort.members[number]
        try:
            sources[number] = named_source(member.data, member.name, reading)
            size += _values_in(sources[number])
        except InputError as error:
            if member.file is None:
                raise
            problem = error
        if number in sources and member.file and not os.path.isfile(member.file):  # a pipe is read only once
            cohort.members[number] = member._replace(data=sources[number])
    if problem is not None and not sources:
        raise problem
    return [sources[number] for number in sorted(sources)]


def _values_in(source: Source) -> int:
    return 10 * len(source) if isinstance(source, Intervals) else sum(len(c.values) for c in source.channels)
