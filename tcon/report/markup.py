"""HTML in which any plain string is text."""

from __future__ import annotations

from collections.abc import Iterable

from markupsafe import Markup, escape

Content = str | None | Iterable["Content"]

_VOID = ("input", "meta")


def tag(kind: str, /, *content: Content, **attributes: object) -> Markup:
    """An element; `kind` is its name and classes, such as "div.card". `data_rule=1` gives `data-rule="1"`."""
    name, *classes = kind.split(".")
    given = {"class": " ".join(classes) or None, **attributes}
    said = "".join(f' {key.replace("_", "-")}="{escape(v)}"' for key, v in given.items() if v is not None)
    return Markup(f"<{name}{said}>" + ("" if name in _VOID else f"{_joined(content)}</{name}>"))


def _joined(content: Content) -> str:
    """Strings are escaped unless they are `Markup`, and None is left out."""
    return escape(content) if isinstance(content, str) else "".join(map(_joined, content or ()))
