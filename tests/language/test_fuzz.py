"""Whatever a rule file holds, the answer is rules or a plain message, never a crash."""

import random
import re

import pytest

from tcon.exports.json import reader as json_reader
from tcon.exports.json.writer import to_json
from tcon.exports.prolog import reader
from tcon.exports.prolog.writer import clauses
from tcon.language import checks, parser
from tcon.language.checks.names import Vocabulary
from tcon.language.printer import render
from tcon.language.problems import report
from tests.conftest import ROOT

ROUNDS = 40
SAMPLES = [
    parser.parse((ROOT / f"tests/formats/v{n}/rules.tcon").read_text(encoding="utf-8")) for n in (1, 2)
]
DATA = Vocabulary(frozenset({"gasp"}), {"drop": None, "side": frozenset("ab")}, {"Flow": None})
ODD = [*"'\"‘’“\\#%()[]{},.:;|\n\0", "''", "/*", "-", "inf", "-inf", "1e999", "-0", "0", "-1", "1,5", "1,500"]
ODD += [
    "9" * 30,
    "null",
    "true",
    "[]",
    "{}",
    '""',
    "\\u{d800}",
    "\nlabel: x\n",
    ":-",
    "-->",
    "_",
    "open",
    "1e-400",
]
FORMS = {
    "text": (render, parser.read),
    "prolog": (clauses, reader.read),
    "json": (to_json, json_reader.read),
}


def mutated(text, draw):
    pieces = re.findall(r"""'[^'\n]*'|"[^"\n]*"|-?[\d.]*\d|\w+|\S|\s+""", text)
    solid = [at for at, piece in enumerate(pieces) if piece.strip()]
    for at in draw.sample(solid, draw.choice([1, 1, 2, 5])):
        alike = [
            piece for piece in pieces if piece[:1].isdigit() == pieces[at][:1].isdigit() and piece.strip()
        ]
        quoted = [piece for piece in alike if piece[0] == pieces[at][0]]
        pieces[at] = draw.choice(
            ["", pieces[at] * 2, draw.choice(ODD), draw.choice(alike), draw.choice(quoted)]
        )
    return "".join(pieces[: draw.choice([None] * 9 + [draw.randrange(len(pieces))])])


@pytest.mark.parametrize("form", FORMS)
def test_a_damaged_file_gives_rules_or_a_plain_message(form):
    write, read = FORMS[form]
    texts, outcomes = [write(kb) for kb in SAMPLES], set()
    for seed in range(ROUNDS):
        damaged = mutated(texts[seed // 2 % 2], random.Random(seed))
        reading = read(damaged, "rules")
        problems = reading.problems + checks.review(reading.kb, DATA if seed % 2 else None, reading.unread)
        assert not re.search(
            r"__ANON|Token\(|\$END|\b(LPAR|RPAR|LSQB|RSQB|TEXT|WORD|NUMBER)\b", report(problems, "", None)
        )
        assert report(problems, "rules", reading.text).count("\n") >= len(problems) - 1
        sound = not reading.problems and not checks.errors(reading.kb)
        outcomes.add(sound)
        if sound:
            once = render(reading.kb)
            assert render(parser.parse(once)) == once, damaged
            assert (
                reader.from_prolog(clauses(reading.kb))
                == reading.kb
                == json_reader.from_json(to_json(reading.kb))
            )
        elif form == "text" and not reading.problems:
            assert parser.parse(render(reading.kb)) == reading.kb
    assert outcomes == {True, False}
