"""The page as one file. Its data and Plotly travel in it compressed, and the browser unpacks them."""

from __future__ import annotations

import base64
import json
import threading
import zlib
from functools import cache
from pathlib import Path

from markupsafe import Markup

from tcon.report import payload, signals
from tcon.report.findings import Findings
from tcon.report.markup import tag
from tcon.report.sections import Sections

LARGEST = 9_600_000
"""Bytes. Signals get what the rest leaves of this, but no less than `_LEAST_ROOM`."""

_LIBRARY = 2_500_000
_LEAST_ROOM = 200_000
_ASSETS = Path(__file__).with_name("assets")
_SCRIPTS = ("text", "data", "fuzzy", "unfold", "stack", "timeline", "answers", "start")
_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"


def draft(findings: Findings, most_samples: int = LARGEST) -> bytes:
    """The page without Plotly, which `whole` adds; the same findings give the same bytes."""
    sections = Sections(findings)
    body = sections.body()
    data = _packed("data", _json({**payload.timeline(findings), "plots": sections.plots}))
    code = "\n".join((_ASSETS / f"{name}.js").read_text(encoding="utf-8") for name in _SCRIPTS)
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", findings.title),
        tag("style", Markup((_ASSETS / "page.css").read_text(encoding="utf-8"))),
    )
    script = tag("script", Markup(f'"use strict";\n{code}'))
    text = f'<!DOCTYPE html>\n<html lang="en">{head}\n<body>{body}\n{script}\n'.encode(errors="replace")
    room = max((LARGEST - _LIBRARY - len(text) - len(data)) * 3 // 4, _LEAST_ROOM)
    described, samples = payload.packed_signals(findings.excerpts, min(room, most_samples))
    about = _packed("signals", _json({"block": signals.BLOCK, "signals": described}))
    return text + data + about + _packed("samples", samples, zlib.Z_RLE)


def whole(page: bytes) -> bytes:
    """Complete a `draft`."""
    return page + library() + b"</body></html>\n"


def prepare_soon() -> None:
    """Begin to pack Plotly on another core, so that `whole` need not wait for it."""
    threading.Thread(target=library, daemon=True).start()


@cache
def library() -> bytes:
    """Plotly's script, packed."""
    from plotly.offline import get_plotlyjs

    credit = b"<!-- plotly.js, by Plotly, Inc., under the MIT licence -->\n"
    return credit + _packed("plotly", get_plotlyjs().encode())


def _json(data: object) -> bytes:
    return json.dumps(data, separators=(",", ":"), allow_nan=False).encode()


def _packed(name: str, content: bytes, strategy: int = zlib.Z_DEFAULT_STRATEGY) -> bytes:
    packer = zlib.compressobj(1, strategy=strategy)
    text = base64.b64encode(packer.compress(content) + packer.flush())
    return b'<script type="application/octet-stream" id="packed-%b">%b</script>\n' % (name.encode(), text)
