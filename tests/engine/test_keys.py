"""Keys: the quick way by bindings and the grammar's both give the oracle's matches."""

import numpy as np
import pytest

from tcon.engine import keys, matching
from tcon.engine.session import tested_attributes as attributes_tested
from tcon.language.parser import parse
from tcon.model.intervals import Intervals, Text
from tests.oracle.generators import CONSTRUCTS, OF_LOGS, cases
from tests.oracle.matcher import matches, rows_of


def test_generated_rules_match_as_the_oracle_does_either_way():
    counts = {True: 0, False: 0}
    for constructs in (
        CONSTRUCTS | OF_LOGS,
        {"keys", "until", "full", "whole", "recordings", "absences", "fuzzy"},
    ):
        for seed, kb, table in cases(range(25), constructs):
            found = matching.match(kb, table)
            assert rows_of(kb, found) == matches(kb, table), seed
            counts[len(keys.groups_of(kb, attributes_tested(kb))) > 1] += len(found)
    assert min(counts.values()) > 30


RULES = """An event is a 'any' if 'b'.
A sequence is a 'ab' for each 'machine' and 'channel' if 'a' followed after [0 sec, 5 sec] by 'b'."""


@pytest.mark.parametrize(
    "more", ["", "An event is a 'never' if 'ab' [at least 1 min]."], ids=["quick", "grammar"]
)
def test_keys_are_columns_and_a_row_without_one_serves_all(more):
    rows = Intervals.of([(0, 1, "a"), (0, 2, "a"), (3, 4, "b")], machine=np.array([7, 8, np.nan]))
    table = Intervals(rows.start, rows.end, rows.label, Text.filled("x", 3), attributes=rows.attributes)
    found = matching.match(parse(RULES + more), table)
    assert found.rows() == [(0, 4, "ab"), (0, 4, "ab"), (3, 4, "any")]
    assert list(found.attributes) == ["level", "machine", "channel_"]
    assert sorted(found.attributes["machine"][:2]) == [7, 8] and found.attributes["channel_"].tolist() == [
        "x",
        "x",
        "",
    ]


def test_parses_have_keys_and_derived_parts():
    kb = parse("A sequence is a 's' for each 'who' if the end of 'a' followed next by anything.")
    [found] = matching.parses(kb, Intervals.of([(0, 1, "a"), (2, 3, "z")], who=Text.filled("ann", 2)))["s"]
    (_, end), (_, row) = found.parts
    assert found.attributes == {"who": "ann"} and (row.name, row.attributes) == ("z", {"who": "ann"})
    assert (end.level, end.start, end.end, end.parts[0][1].start) == ("derived", 1_000_000, 1_000_000, 0)
