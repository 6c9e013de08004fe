"""The modules of prolog/ joined into one text, for the files that carry their own runtime."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from tcon.model.resources import PROLOG

_IMPORT = re.compile(
    r"^:- (?:use_module|reexport|autoload)\('?([\w./]+)'?(?:, \[[^]]*\])?\)\.\n", re.MULTILINE
)
_HEADER = re.compile(r":- module\(tcon_\w+,.*?\]\)\.\n", re.DOTALL)
_DESCRIPTION = re.compile(r"/\*\* <module> (.*?)\*/", re.DOTALL)

_ISO_MODULES = ("grammar", "steps", "absences", "states", "counting", "rules", "chart", "keys", "operators")
_ISO_HELPERS = ("inference", "lowering", "intervals", "measures")
_ISO_PUBLIC = {
    *("first", "followed_by", "followed_after", "then_no", "one_of", "for_each", "span", "holds"),
    *("while", "from", "until", "synchronous", "interrupted"),
    *("succession", "event", "sequence", "temporal_pattern", "occurs"),
    *("label", "part", "attribute", "in_recording", "rematch"),
}
_DIRECTIVE = re.compile(r"^:- .*?\.\n", re.MULTILINE | re.DOTALL)
_DEFINED = re.compile(r"^(?::- dynamic\()?([a-z]\w*)(?=[(/]| :-)", re.MULTILINE)
_WORD = re.compile(r"%.*|/\*(?s:.*?)\*/|\b[a-z]\w*")


@cache
def swi_runtime() -> str:
    """The module `tcon` and all that it uses, as the one module `tcon_runtime`."""
    sources = (_HEADER.sub("", _IMPORT.sub("", source)) for source in _sources(PROLOG / "tcon.pl"))
    return _DESCRIPTION.sub(r"/* \1*/", "\n".join(sources)).replace(
        ":- module(tcon,", ":- module(tcon_runtime,", 1
    )


def _sources(first: Path) -> Iterator[str]:
    paths = [first.resolve()]
    for path in paths:
        yield (source := path.read_text(encoding="utf-8"))
        used = ((path.parent / f"{name}.pl").resolve() for name in _IMPORT.findall(source))
        paths += [each for each in dict.fromkeys(used) if each not in paths]


@cache
def iso_runtime() -> str:
    """The questions and the plain grammar, without modules. Private names get the prefix `tcon_`."""
    questions, host = ((PROLOG / "iso" / f"{name}.pl").read_text("utf-8") for name in ("queries", "host"))
    modules = ((PROLOG / "grammar" / f"{name}.pl").read_text("utf-8") for name in _ISO_MODULES + _ISO_HELPERS)
    text = "\n".join([questions, *(_DIRECTIVE.sub("", module) for module in modules), host])
    private = set(_DEFINED.findall(_DESCRIPTION.sub("", text))) - _ISO_PUBLIC
    text = _WORD.sub(lambda word: f"tcon_{word[0]}" if word[0] in private else word[0], text)
    # The names of ISO's errors are also those of the predicates that raise them.
    return _DESCRIPTION.sub(r"/* \1*/", text.replace("error(tcon_", "error("))
