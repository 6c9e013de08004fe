"""Lark's parsers for the grammars that ship."""

from __future__ import annotations

from contextlib import suppress
from importlib.util import cache_from_source
from pathlib import Path

import lark

from tcon.model.resources import GRAMMARS


def parser_of(grammar: str, transformer: lark.Transformer) -> lark.Lark:
    """The parser for a file of grammars/.

    Its tables take longer to build than most files to read, so they are kept beside the byte code, where that can
    be written. Lark builds them anew if they are damaged, or if it or the grammar has changed.
    """
    kept = Path(cache_from_source(__file__)).with_name(f"{grammar}.tables")
    with suppress(OSError):
        kept.parent.mkdir(exist_ok=True)
    text = (GRAMMARS / grammar).read_text(encoding="utf-8")
    options = {"parser": "lalr", "lexer": "basic", "maybe_placeholders": False}
    return lark.Lark(text, transformer=transformer, cache=str(kept), **options)
