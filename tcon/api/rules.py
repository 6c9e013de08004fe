"""A knowledge base as Python code sees it."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import reduce
from operator import or_
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tcon.api.bars import progress_bars
from tcon.api.cohorts import Cohort
from tcon.api.data import Source, members_of, named_source, source_of, sources_of
from tcon.api.matching import matches
from tcon.engine.matching import chosen_levels
from tcon.exports import rulefiles
from tcon.io.frames import to_frame
from tcon.io.options import checked, for_rules
from tcon.io.outputs import File, write_file
from tcon.language import checks, parser
from tcon.language.checks.names import Vocabulary
from tcon.language.printer import render, statement_text
from tcon.model.errors import InputError, did_you_mean, warn
from tcon.model.knowledge import KnowledgeBase
from tcon.sleep.sources import prepared, vocabulary_for

if TYPE_CHECKING:
    import pandas as pd

    from tcon.explain.explaining import Explainer


def load(path: File) -> Rules:
    """Read a rule file. Nothing in it is run.

    Parameters
    ----------
    path : path
        Text (.tcon), Prolog (.pl) or JSON (.json).

    Raises
    ------
    RuleError
        With every error in the file.
    """
    return Rules(rulefiles.load(path))


def parse(text: str) -> Rules:
    """Read rules from their text.

    Parameters
    ----------
    text : str
        What a .tcon file holds.

    Examples
    --------
    >>> rules = parse("A sequence is a 'knock' if 'tap' followed after [0 sec, 1 sec] by 'tap'.")
    >>> rules.match([(0, 0.1, "tap"), (0.5, 0.6, "tap")])[["name", "start", "end"]].values.tolist()
    [['knock', 0.0, 0.6]]
    """
    if not isinstance(text, str):
        raise InputError(f"parse takes the text of rules, not {type(text).__name__}; load reads a file")
    reading = parser.read(text)
    reading.problems += checks.problems(reading.kb, reading.unread)
    return Rules(reading.settled())


class Rules:
    """An immutable knowledge base, made by `load`, `parse` or `mine`. `str()` gives its text.

    A source of `data` is a file, a `Recording`, a DataFrame, a dict of columns, an array of shape
    (samples, channels), or a list of `(start, end, label)`.
    """

    def __init__(self, kb: KnowledgeBase) -> None:
        self._kb = kb

    def __str__(self) -> str:
        return render(self._kb)

    def __repr__(self) -> str:
        return f"<tcon.{type(self).__name__}: {len(self._kb.rules)} rules>"

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(str(self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rules) and self._kb == other._kb

    def __hash__(self) -> int:
        return hash(self._kb)

    def names(self, level: str | None = None) -> list[str]:
        """The rules' names, in the order of the file.

        Parameters
        ----------
        level : {"succession", "event", "sequence", "pattern"}, optional
            Only those of this level.
        """
        levels = chosen_levels(level) if level is not None else None
        return [name for name, rule in self._kb.rules.items() if levels is None or rule.level in levels]

    def text(self, name: str) -> str:
        """The text of one rule.

        Parameters
        ----------
        name : str
            One of `names()`.
        """
        if name not in self._kb.rules:
            raise InputError(f"there is no rule '{name}'{did_you_mean(name, self._kb.rules)}")
        return statement_text(self._kb.rules[name])

    def match(
        self,
        data: Any,
        *,
        level: str | Collection[str] | None = None,
        all: bool = False,
        calendar: bool = False,
        jobs: int = 1,
        scheduler: str | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        """The matches, with the columns `recording`, `level`, `name`, `start` and `end`.

        Parameters
        ----------
        data : source, folder, or list of them
            One of several files that fails gives a `TconWarning`, and the others are matched.
        level : str or list of str, optional
            Any of "succession", "event", "sequence" and "pattern"; by default the last three.
        all : bool, default=False
            Give every parse, also those that share intervals.
        calendar : bool, default=False
            Give `start` and `end` as dates, in the input's time zone, and not as seconds.
        jobs : int, default=1
            How many sources are matched at once, each in a process of its own.
        scheduler : str, optional
            The address of a Dask scheduler, whose workers then do the matching.
        **options
            Those of `read`.
        """
        with Cohort(data, jobs=jobs, scheduler=scheduler) as cohort, progress_bars():
            found = matches(self._kb, cohort, checked(options), levels=level, every=all, calendar=calendar)
        return to_frame(found.head())

    def follow(
        self,
        stream: Any,
        *,
        level: str | Collection[str] | None = None,
        all: bool = False,
        late: float | None = None,
        calendar: bool = False,
        **options: Any,
    ) -> Iterator[pd.DataFrame]:
        """The matches in a stream that is still coming: a DataFrame whenever some have become certain.

        Parameters
        ----------
        stream : path, buffered stream, or iterable
            A table as text or lines; or its rows, singly (dicts, or `(start, end, label)`) or in DataFrames or arrays.
        level, all, calendar
            As for `match`.
        late : float, optional
            The seconds by which a row may be out of order; a later one is skipped with a `TconWarning`. More
            makes every match later. By default a row out of order is an `InputError`.
        **options
            Those of `read`.
        """
        from tcon.api.following import matches_in

        tables = matches_in(self._kb, stream, level, all, late, calendar, options)
        return (to_frame(table) for table in tables if len(table))

    def query(
        self,
        goal: str,
        data: Any = None,
        *,
        load: File | Iterable[File] = (),
        time_limit: float | None = None,
        **options: Any,
    ) -> Iterator[dict[str, Any]]:
        """The answers to a Prolog goal, each a dict of its variables, sought as they are taken.

        Parameters
        ----------
        goal : str
            Such as "sequence(Name, Start, End)".
        data : source, folder, or list of them, optional
            Mined rules default to what they were learned from.
        load : path or list of path, optional
            Prolog files of your own, which are run first.
        time_limit : float, optional
            The seconds that the search may take; by default there is no limit.
        **options
            Those of `read`.

        Raises
        ------
        PrologError
            The goal cannot be read, raises an error, or runs out of time.
        """
        from tcon.engine.querying import query

        if not isinstance(goal, str) or (isinstance(data, str) and os.path.isfile(goal) and "(" in data):
            raise InputError('query takes the goal first, then the data: query("event(N, S, E)", data)')
        options = for_rules(self._kb, checked(options))
        sources = self._own_sources() if data is None else prepared(self._kb, sources_of(data, options))
        if not sources and re.search(r"\b(succession|event|sequence|temporal_pattern)\(", goal):
            warn("the goal asks for matches, but there is no data; give it after the goal")
        return query(self._kb, sources or None, goal, load=load, time_limit=time_limit)

    def explain(
        self,
        data: Any,
        name: str,
        *,
        at: float | None = None,
        recording: str | None = None,
        keys: Mapping[str, Any] | None = None,
        **options: Any,
    ) -> str:
        """A tree, down to the primitive conditions, of a match; or of the nearest miss where there is none.

        Parameters
        ----------
        data : source
            Where to look.
        name : str
            A rule, a label of intervals, or a fuzzy variable.
        at : float, optional
            The second at which to show every match; by default the first match is shown.
        recording : str, optional
            Of a table with several recordings, take this one.
        keys : dict, optional
            Of a rule with keys, take these values, as in ``{"machine": "press"}``.
        **options
            Those of `read`.
        """
        looking = explainer(self._kb, source_of(data, for_rules(self._kb, options)), recording)
        trees = looking.explain(name, at=at, limit=1 if at is None else None, keys=keys)
        return "\n\n".join(map(str, trees))

    def check(self, data: Any = None, **options: Any) -> list[str]:
        """What looks wrong in the rules: one line for each problem.

        Parameters
        ----------
        data : source, folder, or list of them, optional
            Also list the rules' names that this lacks.
        **options
            Those of `read`.
        """
        known = None if data is None else vocabulary(self._kb, data, options)
        return [problem.located(self._kb.file) for problem in checks.review(self._kb, known)]

    def export(self, to: str, data: Any = None, **options: Any) -> str:
        """The rules in another notation.

        Parameters
        ----------
        to : {"text", "prolog", "iso", "clips", "json"}
            Which notation.
        data : source, optional
            Include its intervals, as facts.
        **options
            Those of `read`.
        """
        from tcon.exports.exporting import export

        options = for_rules(self._kb, options)
        source = None if data is None else prepared(self._kb, [source_of(data, options)])[0]
        return export(self._kb, to, source, check=False)

    def save(self, path: File, *, force: bool = False) -> None:
        """Write the rules.

        Parameters
        ----------
        path : path
            It gets Prolog if it ends in .pl, JSON if in .json, and else text.
        force : bool, default=False
            Replace a file that was edited, or that tcon did not write.
        """
        if Path(path).suffix.lower() == ".clp":
            raise InputError('save writes text, Prolog or JSON; export("clips") gives CLIPS', path)
        write_file(path, rulefiles.written(self._kb, rulefiles.form_of(path)), force=force)

    def _own_sources(self) -> list[Any]:
        return []


def explainer(kb: KnowledgeBase, source: Source, recording: str | None) -> Explainer:
    """What explains the matches of `kb` in a source, or in one of its recordings."""
    from tcon.explain.explaining import Explainer

    return Explainer(kb, prepared(kb, [source])[0], recording, check=False)


def vocabulary(kb: KnowledgeBase, data: Any, options: Mapping[str, Any]) -> Vocabulary:
    """The names that `data` offers to `kb`. One source is held at a time."""
    options = for_rules(kb, options)
    return reduce(or_, (vocabulary_for(kb, [named_source(*member, options)]) for member in members_of(data)))
