"""HTML in which any plain string is text."""

from __future__ import annotations

import html
from collections.abc import Iterable

_VOID = ("input", "meta")


class Markup(str):
    """HTML that is safe to put into a page as it is."""


Content = str | None | Iterable["Content"]


def joined(content: Content) -> Markup:
    """Strings are escaped unless they are `Markup`, and None is left out."""
    if content is None or isinstance(content, Markup):
        return content or Markup()
    return Markup(
        html.escape(content, quote=False) if isinstance(content, str) else "".join(map(joined, content))
    )


def tag(kind: str, /, *content: Content, **attributes: object) -> Markup:
    """An element; `kind` is its name and classes, such as "div.card". `data_rule=1` gives `data-rule="1"`."""
    name, *classes = kind.split(".")
    said = "".join(
        f' {key.replace("_", "-")}="{html.escape(str(value))}"'
        for key, value in {"class": " ".join(classes) or None, **attributes}.items()
        if value is not None
    )
    return Markup(f"<{name}{said}>" + ("" if name in _VOID else f"{joined(content)}</{name}>"))
