"""Text, Prolog and JSON each give back the knowledge base that was written."""

import random
import re

from hypothesis import given, settings

from tcon.exports.json.reader import from_json
from tcon.exports.json.writer import to_json
from tcon.exports.prolog.reader import from_prolog
from tcon.exports.prolog.writer import clauses
from tcon.language import checks
from tcon.language.parser import parse
from tcon.language.printer import WIDTH, render
from tcon.language.tokens import scan
from tcon.model.knowledge import KnowledgeBase
from tcon.model.operations import PHRASES, slots
from tcon.model.rules import Duration, Feature, Operation
from tests.conftest import ROOT
from tests.language.strategies import knowledge_bases
from tests.oracle.generators import CONSTRUCTS, OF_LOGS, case

SAMPLE = (ROOT / "tests/formats/v1/rules.tcon").read_text(encoding="utf-8")


def assert_round_trips(kb):
    text = render(kb)
    assert parse(text) == kb
    for back in (from_prolog(clauses(kb)), from_json(to_json(kb))):
        assert back == kb
        assert render(back) == text


@settings(max_examples=40)
@given(knowledge_bases())
def test_awkward_names_numbers_and_comments_survive(kb):
    assert checks.errors(kb) == []
    assert_round_trips(kb)


def test_rules_that_rest_on_each_other_survive():
    for seed in range(15):
        assert_round_trips(case(seed)[0])
        assert_round_trips(kb := case(seed, CONSTRUCTS | OF_LOGS)[0])
        assert checks.errors(kb) == []


def test_comments_anywhere_keep_their_order_and_settle_after_one_formatting():
    words = [token.written for token in scan(SAMPLE) if token.type != "COMMENT"]
    for seed in range(4):
        draw, written = random.Random(seed), []
        for number, word in enumerate(words):
            spaces = [f" # {number}\n", f"\n# {number}\n", f"\n\n# {number}\n\n", "\n", *[" "] * 12]
            written += [word, draw.choice(spaces)]
        text = "".join(written)
        once = render(parse(text))
        assert re.findall(r"# \d+", once) == re.findall(r"# \d+", text)
        assert render(parse(once)) == once
        assert render(from_prolog(clauses(parse(text)))) == once


def test_every_operation_survives():
    values = {
        "time": Duration(1500, "ms"),
        "name": "a",
        "text": "b",
        "names": ("c", "d"),
        "numbers": (0.1, -2.0) * 30,
    }
    operations = (Operation(kind, tuple(values.get(slot, 2.5) for slot in slots(kind))) for kind in PHRASES)
    kb = KnowledgeBase((Feature("f", "x", tuple(operations)),))
    assert_round_trips(kb)
    assert max(map(len, render(kb).splitlines())) <= WIDTH
