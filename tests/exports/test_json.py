import json

import jsonschema
import pytest

from tcon.exports.json.reader import from_json
from tcon.exports.json.writer import schema_text, to_json
from tcon.language.parser import parse
from tcon.model.errors import RuleError
from tcon.model.resources import GRAMMARS
from tests.conftest import ROOT
from tests.oracle.generators import case

SCHEMA = (GRAMMARS / "tcon.schema.json").read_text(encoding="utf-8")
VALIDATOR = jsonschema.Draft202012Validator(json.loads(SCHEMA))
EXPORT = to_json(parse("An aspect is a 'a'. An event is a 'e' [1 sec, 2 min] if 'x'."))


def test_the_shipped_schema_is_current():
    assert schema_text() == SCHEMA, "run: python -m tcon.exports.json.writer > grammars/tcon.schema.json"


def test_exports_fit_the_schema():
    VALIDATOR.check_schema(VALIDATOR.schema)
    for version in ("v1", "v2"):
        VALIDATOR.validate(
            json.loads((ROOT / f"tests/formats/{version}/rules.json").read_text(encoding="utf-8"))
        )
    for seed in range(5):
        VALIDATOR.validate(json.loads(to_json(*case(seed))))


@pytest.mark.parametrize(
    "old, new, words",
    [
        ('"bounds"', '"bonds"', "statements[1]: there is no key 'bonds' here; did you mean 'bounds'?"),
        ('"seconds": 1}', '"seconds": "1"}', "statements[1].bounds.low.seconds: expected a number"),
        ('"event"', '"events"', "did you mean 'event'?"),
        ('"name": "e",', "", "the key 'name' is missing"),
        ('"format": "tcon",', "", "no knowledge base"),
    ],
)
def test_the_reader_and_the_schema_refuse_the_same(old, new, words):
    damaged = EXPORT.replace(old, new)
    assert not VALIDATOR.is_valid(json.loads(damaged))
    with pytest.raises(RuleError) as caught:
        from_json(damaged)
    assert words in caught.value.message


@pytest.mark.parametrize(
    "text, words",
    [
        (EXPORT.replace('"a"}', '"a",}'), "line 5: this is not JSON"),
        (EXPORT.replace('"aspect"', "3"), "line 5: statements"),
        (EXPORT.replace('"name": "a"', '"name": "a", "name": "b"'), "'name' stands twice"),
        (EXPORT.replace("120", "NaN"), "NaN"),
        (EXPORT.replace("120", "1e999999999"), "36,000 years"),
        ("[" * 100_000, "nested"),
    ],
    ids=lambda value: value[-20:],
)
def test_bad_json_gets_a_plain_message(text, words):
    with pytest.raises(RuleError, match=words):
        from_json(text)
