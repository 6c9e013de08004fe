"""Scoring sleep apnea, and learning to, from Python. For research, not diagnosis."""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import astuple, fields, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tcon.api.bars import progress_bars
from tcon.api.cohorts import SUMMARY, Cohort
from tcon.api.data import members_of
from tcon.api.nights import (
    EVENTS_FILE,
    FILES,
    Scoring,
    as_given,
    identity,
    parted,
    require_for_each,
    surveyed,
    without_tables,
)
from tcon.api.reporting import REPORT, Reported
from tcon.api.rules import Rules
from tcon.cohort.attempts import Member
from tcon.cohort.files import ENDINGS
from tcon.cohort.spool import Spool
from tcon.engine import runtime
from tcon.exports import rulefiles
from tcon.io.frames import to_frame
from tcon.io.outputs import File, OutputFile, OutputFolder
from tcon.io.writing import csv_line
from tcon.model.errors import InputError, TconWarning
from tcon.model.knowledge import KnowledgeBase
from tcon.model.progress import note, track
from tcon.model.recording import Recording
from tcon.report import page
from tcon.report.findings import Findings
from tcon.report.night import findings_of
from tcon.sleep import scoring
from tcon.sleep.nights import AROUSALS, EVENTS, HYPNOGRAM
from tcon.sleep.result import CAUTION, NightScore

if TYPE_CHECKING:
    import pandas as pd

    from tcon.sleep.pulse.training import ScoredNight

Row = tuple[Any, ...]

INDEX_COLUMNS = ("recording", "index", "value", "count", "hours", "per hour of")
FIGURE_COLUMNS = ("recording", "figure", "value", "unit")
FEWEST_NIGHTS = 3
"""Below so many, cross-validation says nothing."""

_INDICES, _FIGURES = "indices.csv", "figures.csv"


def sleep_score(
    night: Any,
    *,
    hypnogram: Any = None,
    arousals: Any = None,
    rules: Rules | File | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    output: File | None = None,
    force: bool = False,
    **options: Any,
) -> SleepScore:
    """Find the respiratory events of a night, or of many. For research, not diagnosis.

    Parameters
    ----------
    night : file, Recording, DataFrame, folder, or list of them
        One of several files that fails gives a `TconWarning`.
    hypnogram : file, table or "none", optional
        Sleep stages; by default those beside or in the night's file. With them only events in sleep count.
        A table with a start time is laid over the night by it. For several nights it needs a column `recording`.
    arousals : file, table or "none", optional
        Scored arousals, which then confirm hypopneas; by default NIGHT.arousals.csv. Otherwise as `hypnogram`.
    rules : Rules, path or name, default="apnea"
        Scoring rules, or the name of a file that comes with tcon, such as "aasm".
    jobs : int, default=1
        How many nights are scored at once, each in a process of its own.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then do the scoring.
    output : path, optional
        A folder for the tables and reports. It is checked before the work, and an interrupted cohort resumes.
    force : bool, default=False
        Replace files in `output` that were edited, or that tcon did not write.
    **options
        Those of `read`, and a channel's name, or "none", for any of `airflow`, `thermal`, `thorax`, `abdomen`,
        `saturation`, `position`, `pulse` and `movement`. With a `hypnogram` or `arousals` given, `skip`, `table`
        and the options that name columns are about those.

    Returns
    -------
    SleepScore
    """
    runtime.start_soon()
    kb = scoring.load_rules(rules._kb if isinstance(rules, Rules) else rules)
    roles, reading, layout = parted(options, hypnogram, arousals)
    tables = {HYPNOGRAM: as_given(hypnogram, layout), AROUSALS: as_given(arousals, layout)}
    job = Scoring(kb, tables, roles, reading, writes=output is not None)
    own = [] if output is None else [output, *(Path(output, name) for name in (_INDICES, _FIGURES, SUMMARY))]
    with Cohort(night, jobs=jobs, scheduler=scheduler, outputs=own) as cohort, progress_bars():
        cohort.members = without_tables(cohort.members, tables)
        many = len(cohort.members) > 1 or any(map(_is_folder, night if _is_list(night) else [night]))
        cohort.is_many, folder = many, None
        if output is not None:
            folder = _folder(
                output, cohort, [rules, *(f for file in cohort.files for f in job.files(file))], force
            )
            if not many:
                page.prepare_soon()
        score = SleepScore(job, None if many else cohort.members[0])
        with folder or nullcontext():
            for done in cohort.each(replace(job, keeps=cohort.is_direct and not many), "Scoring", job.files):
                score._add(done.name, done.value, done.summary)
                if folder is not None:
                    _write_night(folder, f"nights/{done.name}/" if many else "", done.value["files"])
            score._summary = cohort.summary()
            if folder is not None:
                score._write(folder)
    return score


class SleepScore(Reported):
    """The scores of a night or of a cohort; `sleep_score` makes them. For research, not diagnosis.

    A cohort's tables say which `recording` each row is of, and it has no report but those in its `output`.

    Attributes
    ----------
    channels : dict
        The channel that was taken for each role. For a cohort, see `summary`.
    notes : tuple of str
        What was missing or assumed. For a cohort, see `summary`.
    """

    channels: Mapping[str, str] = {}
    notes: tuple[str, ...] = (CAUTION,)

    def __init__(self, job: Scoring, alone: Member | None) -> None:
        self._job, self._alone, self._events, self._summary = job, alone, Spool(), b""
        self._indices: list[Row] = []
        self._figures: list[Row] = []
        self._origin: tuple[NightScore, Recording] | None = None

    @cached_property
    def events(self) -> pd.DataFrame:
        """The rows of events.csv."""
        return to_frame(self._events.head())

    @cached_property
    def indices(self) -> pd.DataFrame:
        """By name, each index's `value`, `count`, `hours`, and what those are hours of (`basis`).

        A value is NaN, never zero, where the channels cannot show it.
        """
        return self._frame(self._indices, (*INDEX_COLUMNS[:-1], "basis")).astype({"count": float})

    @cached_property
    def figures(self) -> pd.DataFrame:
        """By name, the `value` and `unit` of the lowest saturation, the hypoxic burden and so on."""
        return self._frame(self._figures, FIGURE_COLUMNS)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """The rows of summary.csv: each night's status, indices, figures, channels and notes."""
        import pandas as pd

        return pd.read_csv(io.BytesIO(self._summary), dtype={"recording": str})

    def __repr__(self) -> str:
        return "\n".join([f"{len(self._events)} events", str(self.indices), *self.notes])

    def _add(self, name: str, night: Mapping[str, Any], summary: dict[str, object]) -> None:
        sources, notes = night["sources"], night["notes"]
        self._events.add(night["events"] if self._alone else night["events"].in_recording(name))
        self._indices += [(name, *row) for row in night["indices"]]
        self._figures += [(name, *row) for row in night["figures"]]
        if self._alone:
            self.channels, self.notes, self._origin = night["channels"], (*notes, CAUTION), night["origin"]
        summary.update({row[0]: _rounded(row[1]) for row in (*night["indices"], *night["figures"])})
        summary.update(
            {"per hour of": night["indices"][0][-1], **sources, "notes": " ".join([*notes, CAUTION])}
        )
        note(f"{name}: {', '.join(f'{role} {source!r}' for role, source in sources.items())}")
        for line in notes:
            note(f"  {line}")

    def _index_rows(self) -> list[Row]:
        """As they are written."""
        return [
            (night, name, _rounded(value), _rounded(count), None if count is None else round(hours, 3), basis)
            for night, name, value, count, hours, basis in self._indices
        ]

    def _figure_rows(self) -> list[Row]:
        return [(night, name, _rounded(value), unit) for night, name, value, unit in self._figures]

    def _write(self, folder: OutputFolder) -> None:
        with folder.open(EVENTS_FILE) as stream:
            self._events.write(stream)
        folder.write(_INDICES, b"".join(map(csv_line, [INDEX_COLUMNS, *self._index_rows()])))
        folder.write(_FIGURES, b"".join(map(csv_line, [FIGURE_COLUMNS, *self._figure_rows()])))
        folder.write(SUMMARY, self._summary)
        for name in FILES:
            folder.remove(name)

    def _frame(self, rows: list[Row], columns: Sequence[str]) -> pd.DataFrame:
        import pandas as pd

        frame = pd.DataFrame(rows, columns=columns).astype({"value": float}).set_index(list(columns[:2]))
        return frame.droplevel(0) if self._alone else frame

    def _find(self) -> Findings:
        if self._alone is None:
            raise InputError("a cohort has a report for each night; give output=, or score one night")
        return findings_of(*(self._origin or self._job.scored(*self._alone)[:2]), self._job.kb)


def sleep_train(
    nights: Any,
    events: Any,
    *,
    hypnograms: Any = None,
    labels: str | Sequence[str] | None = None,
    test: Any = None,
    always_tree: bool = False,
    output: File | None = None,
    force: bool = False,
    **options: Any,
) -> TrainedRules:
    """Learn rules with which `sleep_score` finds events from pulse wave and oximetry alone.

    With an oximeter they count desaturations of 3 points, unless a fuzzy tree beats that on nights left out.

    Parameters
    ----------
    nights : folder, or list of files, Recordings or DataFrames
    events : list, file, table or None
        A table of scored events for each night, or one for all with a column `recording`. None takes
        NIGHT.truth.csv, or the night's annotations. A table with a start time is laid over its night by it.
    hypnograms : list, file, table or "none", optional
        The sleep stages, in the same way; by default those that `sleep_score` finds.
    labels : str or list of str, optional
        The labels that count, in which `*` matches any text; by default apneas, hypopneas and the like.
    test : folder, or list of nights, optional
        Nights for the result's `agreement`, which otherwise cross-validates. Nothing is learned from them.
    always_tree : bool, default=False
        Take the trees though they are not shown to beat the count.
    output : path, optional
        A rule file to write. It is checked before the work.
    force : bool, default=False
        Replace `output` though it was edited, or not written by tcon.
    **options
        Those of `sleep_score`.

    Returns
    -------
    TrainedRules
    """
    from tcon.sleep.pulse import training

    roles, reading, layout = parted(options, events, hypnograms)
    each = {EVENTS: events, HYPNOGRAM: hypnograms}
    lists = {kind: given for kind, given in each.items() if _is_list(given)}
    if lists and not all(_is_list(nights) and len(given) == len(nights) for given in lists.values()):
        raise InputError("nights, events and hypnograms must be lists of the same length")
    tables = {kind: None if kind in lists else as_given(given, layout) for kind, given in each.items()}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* passed over as companions")
        learning, testing = (
            [Member(*pair) for pair in members_of(data)] if data is not None else []
            for data in (nights, test)
        )
    if not lists:
        learning = without_tables(list({identity(m): m for m in learning}.values()), tables)
    elif len(learning) != len(nights):
        raise InputError("a folder cannot go with a list of tables; put each table beside its night")
    testing = without_tables(testing, tables)
    if both := set(map(identity, learning)) & set(map(identity, testing)):
        raise InputError("is given for training and for testing; a test needs other nights", min(both))
    require_for_each(len(learning) + len(testing), tables)
    file = (
        None
        if output is None
        else _rule_file(output, [*(m.file for m in (*learning, *testing)), *tables.values()], force)
    )
    own = [{kind: as_given(given[n], layout) for kind, given in lists.items()} for n in range(len(learning))]
    pairs = list(zip([*learning, *testing], own + [{}] * len(testing), strict=True))
    with progress_bars():
        read = [surveyed(m, tables | its, labels, roles, reading) for m, its in track(pairs, "Reading")]
        kb = training.train(read[: len(learning)], always_tree=always_tree)
    if file is not None and output is not None:
        with file.open() as stream:
            stream.write(rulefiles.written(kb, rulefiles.form_of(output)).encode())
    return TrainedRules(kb, read[: len(learning)], read[len(learning) :])


class TrainedRules(Rules):
    """Rules, with the nights that they can be measured on. `sleep_train` makes them."""

    def __init__(self, kb: KnowledgeBase, learned: list[ScoredNight], tests: list[ScoredNight]) -> None:
        super().__init__(kb)
        self._learned, self._tests = learned, tests

    @property
    def agreement(self) -> pd.DataFrame:
        """By method, how the indices agree with the scored ones on nights not learned from.

        It is empty without `test` nights, unless there are three or more to cross-validate.
        """
        import pandas as pd

        header, *rows = self._agreement
        return pd.DataFrame(rows, columns=header).set_index("method")

    @cached_property
    def _agreement(self) -> list[Row]:
        from tcon.sleep.pulse import measures, training, validation

        results = {}
        with progress_bars():
            if self._tests:
                with warnings.catch_warnings(action="ignore", category=TconWarning):
                    trees = training.train(self._learned, always_tree=True)
                results = validation.tested(trees, self._tests)
                results["these rules"] = validation.tested(self._kb, self._tests)["tree"]
            elif len(self._learned) >= FEWEST_NIGHTS:
                results = validation.cross_validated(self._learned)
        header = ("method", *(field.name for field in fields(measures.Agreement)))
        return [header, *((method, *astuple(result)) for method, result in results.items())]


def simulate_to(path: File, *, force: bool = False, **sleeper: Any) -> None:
    """Write a simulated night, with its events and its hypnogram beside it. `sleeper` is as `simulate` takes it."""
    from tcon.sleep import simulate

    if Path(path).suffix.lower() != ".edf":
        raise InputError("the name of a simulated night must end in .edf", path)
    for file in simulate.files(path):
        if file.exists() and not force:
            raise InputError("exists already; choose another -o, or add --force to replace it", file)
    night = simulate.simulate(**sleeper)
    written = simulate.save(night, path)
    note(f"Wrote a simulated night with {len(night.events):,} events: {', '.join(map(str, written))}")


def _folder(path: File, cohort: Cohort, inputs: Iterable[object], force: bool) -> OutputFolder:
    places = [f"nights/{member.name}/" for member in cohort.members] if cohort.is_many else [""]
    names = [EVENTS_FILE, _INDICES, _FIGURES, SUMMARY, *(place + name for place in places for name in FILES)]
    return OutputFolder(path, names, inputs=[*cohort.files, *inputs], force=force)


def _write_night(folder: OutputFolder, place: str, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        folder.write(place + name, page.whole(content) if name == REPORT else content)


def _rule_file(path: File, inputs: Iterable[object], force: bool) -> OutputFile:
    ending = Path(path).suffix[1:].lower()
    if os.path.isdir(path) or path == "-" or (ending in ENDINGS and ending != "txt"):
        raise InputError("-o names the rule file to write, such as pulse.tcon", path)
    return OutputFile(path, inputs=inputs, force=force)


def _is_list(data: Any) -> bool:
    """Whether it is a list of nights or of tables, and not the rows of one table."""
    return isinstance(data, list | tuple) and not any(
        isinstance(item, list | tuple) and len(item) == 3 and isinstance(item[2], str) for item in data
    )


def _is_folder(data: Any) -> bool:
    return isinstance(data, str | os.PathLike) and os.path.isdir(data)


def _rounded(number: float | None) -> float | None:
    return None if number is None else round(number, 1)
