"""The runtime of prolog/clips/ as it stands in an export.

There every function, rule, class and global begins with `tcon-`, so that none clashes with a user's own.
Where the source passes a function by name, it spells that out.
"""

from __future__ import annotations

import re
from functools import cache

from tcon.exports.clips.terms import form
from tcon.model.resources import PROLOG

_BEFORE = ("templates",)
_AFTER = ("spans", "streams", "filters", "derived", "events", "sequences", "keys", "fuzzy", "control")


@cache
def runtime() -> tuple[str, str]:
    """What goes before the rules, and what goes after them."""
    before, after = (
        "\n".join((PROLOG / "clips" / f"{name}.clp").read_text("utf-8") for name in names)
        for names in (_BEFORE, _AFTER)
    )
    functions, classes = (
        "|".join(set(re.findall(rf"\({kind} (\S+)", before + after))) for kind in ("deffunction", "defclass")
    )
    defined = r"(?<=\(deffunction )|(?<=\(defrule )|(?<=\?\*)(?=\w)"
    places = re.compile(rf"{defined}|(?<=\()(?=(?:{functions})[\s)])|(?<=\s)(?=(?:{classes})[\s)])")
    return places.sub("tcon-", before), places.sub("tcon-", after)


def call(function: str, *arguments: str) -> str:
    """A call to a function of the runtime."""
    return form(f"tcon-{function}", *arguments)
