"""What every reader is given: the file's name, the user's options, and a place for notes."""

from __future__ import annotations

import codecs
import math
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from numbers import Integral, Real
from typing import Any

from tcon.io.options import INTERVALS, OPTIONS, ReadOptions
from tcon.model.errors import InputError, did_you_mean, warn

_PLAIN_SPACES = str.maketrans("\u00a0\u2007\u2009\u202f", "    ", "\u00ad\u200b\u200e\u200f\u2060\ufeff")

_WARNINGS = 12
"""Of one file. Any more are only among its notes."""


@dataclass(frozen=True)
class Context(ReadOptions):
    """The reading of one file, or of the part of it that messages call `about`. A `quiet` one only tries.

    The rules at hand read the `sampled` channels, name some `labels`, compare the `tested` columns, and keep
    rows apart by the `keys`.
    """

    file: str
    name: str
    notes: list[str] = field(default_factory=list)
    sampled: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    tested: tuple[str, ...] = ()
    keys: tuple[str, ...] = ()
    about: str = ""
    quiet: bool = False
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        rate = self.rate
        if rate is not None and not (isinstance(rate, Real) and math.isfinite(rate) and 1e-9 <= rate <= 1e6):
            raise InputError(f"the rate must be above 0 and at most 1,000,000 Hz, not {rate!r}")
        if self.skip is not None and not (isinstance(self.skip, Integral) and self.skip >= 0):
            raise InputError(f"skip must be a number of lines, 0 or more, not {self.skip!r}")
        for name, option in OPTIONS.items():
            allowed = option.metadata["among"]
            if allowed and (value := getattr(self, name)) not in (None, *allowed):
                raise InputError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")
        try:
            codecs.lookup(self.encoding or "utf-8")
            "".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(f"'{self.encoding}' is no text encoding; try utf-8 or cp1252") from None

    @property
    def wants_intervals(self) -> bool:
        """Whether the options say that the rows are intervals. Signals too may have channels and recordings."""
        named = (self.start_column, self.end_column, self.duration_column, self.label_column)
        return self.kind == INTERVALS or any(named)

    def note(self, message: str) -> None:
        """Record how something was understood."""
        if self.about + message not in self.notes:
            self.notes.append(self.about + message)

    def warn(self, message: str) -> None:
        """Record a repair or an assumption that may change results, and tell the user."""
        self.note(message)
        if (message := self.about + message) not in self.warnings and not self.quiet:
            self.warnings.append(message)
            if len(self.warnings) <= _WARNINGS:
                warn(f"{self.file}: {message}")
            elif len(self.warnings) == _WARNINGS + 1:
                warn(f"{self.file}: there are more warnings; tcon inspect lists them")

    def tell(self, message: str, sure: bool) -> None:
        """Note a reading that is `sure`, and warn of any other."""
        (self.note if sure else self.warn)(message)

    def warn_of_key(self, name: str) -> None:
        """Warn that a column seems to tell several subjects or things apart."""
        self.warn(
            f"all rows are one recording; to keep each '{name}' apart, give --recording-column '{name}'"
        )

    def error(self, message: str, line: int | None = None) -> InputError:
        """An error in this file, to be raised."""
        return InputError(message if self.about[:-2] in message else self.about + message, self.file, line)

    def trial(self, **options: Any) -> Context:
        """A context in which to try a reading without telling anyone."""
        return replace(self, notes=[], quiet=True, **options)

    def chosen(self, names: Sequence[str]) -> list[int]:
        """The positions of the channels that `channels` and `ignore` leave, in the file's order."""
        kept = set(range(len(names)))
        if self.channels:
            kept = set()
            for pattern in patterns(self.channels, names):
                if not (found := matching(pattern, names)):
                    raise self.error(_miss(pattern, names))
                kept.update(found)
        for pattern in patterns(self.ignore or (), names):
            found = matching(pattern, names)
            if not found and not set(pattern) & set("*?"):
                self.warn(f"nothing to ignore: it {_miss(pattern, names)}")
            kept.difference_update(found)
        if names and not kept:
            raise self.error(f"--channels and --ignore leave none of its channels: {listed(names)}")
        return sorted(kept)

    def distinct(self, names: Iterable[str]) -> list[str]:
        """Give a name to each nameless column, and number those that repeat."""
        given = [tidy(name) for name in names]
        taken, counts, result = set(given), dict[str, int](), []
        for position, name in enumerate(given, 1):
            base = unique = name or f"column {position}"
            while (unique in taken and unique != name) or (unique == name and name in counts):
                counts[base] = counts.get(base, 1) + 1
                unique = f"{base} {counts[base]}"
            if name and unique != name:
                self.warn(f"the name '{name}' repeats; the later one is called '{unique}'")
            counts.setdefault(name, 1)
            taken.add(unique)
            result.append(unique)
        return result


def tidy(name: str) -> str:
    """A name in one normal form, without invisible characters or stray spaces."""
    visible = (c if c.isprintable() else " " * (unicodedata.category(c) != "Cf") for c in name)
    return unicodedata.normalize("NFC", " ".join("".join(visible).split()))


def composed(text: str) -> str:
    """Text as a rule file would spell it: with composed accents and plain spaces."""
    return text if text.isascii() else unicodedata.normalize("NFC", text.translate(_PLAIN_SPACES))


def listed(names: Sequence[str], most: int = 12) -> str:
    """The first few names, for a message."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(shown(name) for name in names[:most]) + more


def shown(cell: str) -> str:
    """A user's text in quotes, short and safe to print."""
    return repr(cell if len(cell) <= 50 else cell[:47] + "...")


def counted(count: int, noun: str) -> str:
    """Such as "1 row" and "2 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def patterns(given: str | Sequence[str], names: Sequence[str]) -> list[str]:
    """Split at commas, except where the whole is a channel's name."""
    wholes = [given] if isinstance(given, str) else [str(item) for item in given]
    parts = (part for whole in wholes for part in ([whole] if whole in names else whole.split(",")))
    return [tidy(part) for part in parts if part.strip()]


def matching(pattern: str, names: Sequence[str]) -> list[int]:
    """The positions of the names that a name or a pattern with `*` means, ignoring case unless it is exact."""
    if pattern in names:
        return [names.index(pattern)]
    folded = pattern.casefold()
    return [i for i, n in enumerate(names) if n.casefold() == folded or fnmatchcase(n.casefold(), folded)]


def _miss(pattern: str, names: Sequence[str]) -> str:
    return f"has no channel '{pattern}'{did_you_mean(pattern, names) or f'; it has {listed(names)}'}"
