import pytest

from tcon.language.parser import parse
from tcon.model.intervals import Intervals

RULES = """
An event is a 'both' if 'a' is more or less simultaneous 'b'.
A sequence is a 'visit' labelled 'a knock, answered' if 'knock' followed after [0 sec, 5 sec] by 'answer'.
A temporal pattern is a 'caller' if 'visit'.
"""

ROWS = [
    (0, 1, "knock"),
    (3, 4, "answer"),
    (10, 14, "a"),
    (12, 20, "b"),
    (30, 31.5, "knock"),
    (32, 36, "answer"),
]


@pytest.fixture
def kb():
    return parse(RULES)


@pytest.fixture
def table():
    return Intervals.of(ROWS)


@pytest.fixture
def files(tmp_path):
    """The same rules and rows on disk."""
    rules, rows = tmp_path / "door.tcon", tmp_path / "day.csv"
    rules.write_text(RULES)
    rows.write_text("start,end,label\n" + "".join(f"{a},{b},{label}\n" for a, b, label in ROWS))
    return rules, rows
