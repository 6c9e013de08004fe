"""A knowledge base as Python code sees it."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tcon.api.bars import progress_bars
from tcon.api.data import checked, source_of, sources_of
from tcon.engine import matching
from tcon.exports import rulefiles
from tcon.io import manifest
from tcon.io.frames import to_frame
from tcon.language import checks, parser
from tcon.language.printer import render, statement_text
from tcon.model.errors import InputError, did_you_mean, warn
from tcon.model.intervals import Intervals
from tcon.model.knowledge import KnowledgeBase
from tcon.sleep.sources import prepared, vocabulary_for

if TYPE_CHECKING:
    import pandas as pd

File = str | os.PathLike[str]


def load(path: File) -> Rules:
    """Read a rule file: text (.tcon), Prolog (.pl) or JSON. Nothing in it is run.

    Raises:
        RuleError: with every error in the file.
    """
    return Rules(rulefiles.load(path))


def parse(text: str) -> Rules:
    """Read rules from their text.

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

    Wherever a method takes `data`, that is a file, a `Recording`, a DataFrame, a dict of columns, an array
    of shape (samples, channels), or a list of `(start, end, label)`. `options` are those of `read`.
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
        """The rules' names in the order of the file: all, or those of one level."""
        levels = matching.chosen_levels(level) if level is not None else None
        return [name for name, rule in self._kb.rules.items() if levels is None or rule.level in levels]

    def text(self, name: str) -> str:
        """The text of one rule."""
        if name not in self._kb.rules:
            raise InputError(f"there is no rule '{name}'{did_you_mean(name, self._kb.rules)}")
        return statement_text(self._kb.rules[name])

    def match(
        self, data: Any, *, level: str | Collection[str] | None = None, all: bool = False, **options: Any
    ) -> pd.DataFrame:
        """The matches, with the columns `recording`, `level`, `name`, `start` and `end` (seconds).

        Args:
            data: one source, a folder, or a list of sources.
            level: one or more of "succession", "event", "sequence" and "pattern"; by default the last three.
            all: give every parse, also those that share intervals.
        """
        sources = prepared(self._kb, sources_of(data, options))
        with progress_bars():
            found = [matching.match(self._kb, source, levels=level, every=all) for source in sources]
        return to_frame(Intervals.concat(found))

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

        Args:
            goal: such as "sequence(Name, Start, End)".
            data: one source, a folder or a list. Mined rules default to what they were mined from.
            load: Prolog files of your own, which are run first.
            time_limit: the seconds that the search may take.

        Raises:
            PrologError: the goal cannot be read, raises an error, or runs out of time.
        """
        from tcon.engine.querying import query

        if not isinstance(goal, str) or (isinstance(data, str) and os.path.isfile(goal) and "(" in data):
            raise InputError('query takes the goal first, then the data: query("event(N, S, E)", data)')
        checked(options)
        sources = self._own_sources() if data is None else prepared(self._kb, sources_of(data, options))
        if not sources and re.search(r"\b(succession|event|sequence|temporal_pattern)\(", goal):
            warn("the goal asks for matches, but there is no data; give it after the goal")
        return query(self._kb, sources or None, goal, load=load, time_limit=time_limit)

    def explain(
        self, data: Any, name: str, *, at: float | None = None, recording: str | None = None, **options: Any
    ) -> str:
        """A tree, down to the primitive conditions, of the first match of `name` or of those at the second `at`.

        Where there is none, it shows the nearest miss. `recording` picks one of a table's recordings.
        """
        from tcon.explain.explaining import Explainer

        (source,), limit = prepared(self._kb, [source_of(data, options)]), 1 if at is None else None
        trees = Explainer(self._kb, source, recording, check=False).explain(name, at=at, limit=limit)
        return "\n\n".join(map(str, trees))

    def check(self, data: Any = None, **options: Any) -> list[str]:
        """What looks wrong in the rules, and which of their names `data` lacks: one line for each problem."""
        known = None if data is None else vocabulary_for(self._kb, sources_of(data, options))
        return [problem.located(self._kb.file) for problem in checks.review(self._kb, known)]

    def export(self, to: str, data: Any = None, **options: Any) -> str:
        """The rules as "text", "prolog", "iso", "clips" or "json"; with `data`, its intervals too, as facts."""
        from tcon.exports.exporting import export

        source = None if data is None else prepared(self._kb, [source_of(data, options)])[0]
        return export(self._kb, to, source, check=False)

    def save(self, path: File, *, force: bool = False) -> None:
        """Write the rules as text, or as Prolog or JSON if `path` ends in .pl or .json.

        Raises:
            InputError: the file holds other rules, which someone wrote or edited, and `force` is not set.
        """
        if Path(path).suffix.lower() == ".clp":
            raise InputError('save writes text, Prolog or JSON; export("clips") gives CLIPS', path)
        text = rulefiles.written(self._kb, rulefiles.form_of(path))
        if not force:
            manifest.require_replaceable(path, text, "choose another path, or pass force=True")
        manifest.write_noted(path, text)

    def _own_sources(self) -> list[Any]:
        return []
