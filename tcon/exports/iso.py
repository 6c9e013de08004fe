"""A knowledge base as one file of ISO Prolog: the clauses of rules.pl over the plain grammar."""

from __future__ import annotations

import re
import sys
import textwrap

from tcon.exports.prolog.runtime import iso_runtime
from tcon.exports.prolog.writer import clauses, interval_facts
from tcon.features.streams import Successions
from tcon.model.errors import RuleError
from tcon.model.intervals import Intervals
from tcon.model.knowledge import RULES_VERSION, KnowledgeBase
from tcon.model.rules import TACETS

HEADER = f"""\
% A tcon knowledge base in ISO Prolog, format {RULES_VERSION}. It needs no other file:
%     gprolog --consult-file THIS_FILE
% Add facts such as  interval(label, 0, 1.5).  and ask  sequence(Name, Start, End).
% If GNU Prolog reports a stack overflow, start it with GLOBALSZ=1000000 in the environment.
"""

_PREDICATES = (
    *("tolerance/1", "recording_span/2", "feature/3", "aspect/2", "primitive/2", "in_aspect/2"),
    *("event/5", "sequence/5", "temporal_pattern/5", "fuzzy_variable/3", "fuzzy_set/3", "fuzzy_rule/4"),
    *("labelled/3", "evidence/3", "remark/5", "comment/1", "interval/3", "interval/4"),
)

LONGEST_ATOM = 10_000
"""Bytes; GNU Prolog reads no longer token."""

_PAGE = 30_000
"""Characters of facts in one predicate. With its default stacks, GNU Prolog compiles few times as many."""

_TOKEN = re.compile(r"%.*|(?P<atom>'(?:[^'\\]|\\x\w+\\|\\.)*')|(?P<infinity>\binf\b|\b1\.0Inf\b)")
_OPERATOR = re.compile(r"[-+*/\\^<>=~:.?@#&$,;|]+|is|mod|rem|div|xor|dynamic|table|as")
"""Atoms that need brackets as operands, quoted or not."""

_ESCAPE = re.compile(r"\\x(\w+)\\|\\.")


def to_iso(kb: KnowledgeBase, facts: Intervals | None = None) -> str:
    """The declarations, the rules, `facts` as `interval/3` and `interval/4`, and the runtime."""
    names = "\n    ".join(textwrap.wrap(", ".join(_PREDICATES), 100))
    declarations = "".join(f":- {word}([\n    {names}]).\n" for word in ("dynamic", "discontiguous"))
    tacets = "derived" if TACETS in kb.inputs and not isinstance(facts, Successions) else "given"
    blocks = [
        HEADER,
        declarations,
        f"tcon_format({RULES_VERSION}).\ntcon_tacets({tacets}).\n",
        _portable(clauses(kb)),
        "" if facts is None else _paged(_portable(interval_facts(facts)).split("\n")[:-1]),
        iso_runtime(),
    ]
    return "\n".join(block for block in blocks if block)


def _paged(facts: list[str]) -> str:
    """The facts with one arity, which keeps their order; many are spread over several predicates."""
    many = sum(map(len, facts)) > _PAGE
    if many or any(fact.endswith("]).") for fact in facts):
        facts = [fact if fact.endswith("]).") else f"{fact[:-2]}, [])." for fact in facts]
    lines, page, room = [], "interval", 0
    for number, fact in enumerate(facts, 1):
        if many and room <= 0:
            page, room = f"tcon_from_{number}", _PAGE
            lines.append(f"interval(Name, Start, End, More) :- {page}(Name, Start, End, More).")
        lines.append(page + fact.removeprefix("interval"))
        room -= len(fact)
    return "".join(f"{line}\n" for line in lines)


def _portable(text: str) -> str:
    """SWI-Prolog's clauses with only the characters and numbers that any Prolog has."""

    def replacement(token: re.Match[str]) -> str:
        if token["infinity"]:
            return repr(sys.float_info.max)
        return _atom(token[0]) if token["atom"] else token[0]

    return _TOKEN.sub(replacement, text)


def _atom(quoted: str) -> str:
    """GNU Prolog's characters are bytes, so it reads UTF-8 as it stands but no escape beyond ASCII."""

    def character(escape: re.Match[str]) -> str:
        code = int(escape[1] or "20", 16)
        if code == 0 or 0xD800 <= code <= 0xDFFF:
            raise RuleError(f"ISO Prolog cannot express the character U+{code:04X} in {quoted}")
        return escape[0] if code < 128 else chr(code)

    plain = _ESCAPE.sub(character, quoted)
    if len(plain.encode()) > LONGEST_ATOM:
        raise RuleError(f"ISO Prolog cannot express a text of over {LONGEST_ATOM:,} bytes: {plain[:40]}...")
    return f"({plain})" if _OPERATOR.fullmatch(plain[1:-1]) else plain
