"""A stream followed while it is written gives the matches of the batch, as soon as they are certain."""

import io
import random

import numpy as np
import pytest

from tcon.api.following import matches_in
from tcon.engine.follow import follow
from tcon.engine.matching import match
from tcon.io.reading import read
from tcon.language.parser import parse
from tcon.model.errors import InputError, RuleError, TconWarning
from tcon.model.intervals import Intervals
from tcon.model.recording import Channel, Recording
from tcon.model.rules import LEVELS
from tests.engine.following import parts_of
from tests.oracle.generators import CONSTRUCTS, OF_LOGS, cases
from tests.oracle.matcher import matches, rows_of

quietly = pytest.mark.filterwarnings("ignore::tcon.model.errors.TconWarning")

AB = "A sequence is a 'ab' if 'a' followed after [0 sec, 5 sec] by 'b'."
LATE = "start,end,label\n0,1,a\n2,3,b\n10,11,a\n9.5,9.8,c\n12,13,b\n"

WATCH = """
A feature is a 'size' from 'x', filtered above 0.8 Hz, its envelope over 1 sec.
An aspect is a 'wave' ignoring interruptions up to 0.1 sec and runs under 0.2 sec.
A primitive pattern is a 'up' of 'wave' if 'x' above 0.4.
A primitive pattern is a 'down' of 'wave' if 'x' below -0.4.
A primitive pattern is a 'lively' if 'size' above 0.2.
An event is a 'crest' if 'up' is more or less simultaneous 'lively' [at least 0.5 sec].
An event is a 'low' if ('down' or 'tacets') is more or less simultaneous 'lively'.
An event is a 'lit' from 'up' [at least 0.4 sec] until 'down'.
A sequence is a 'swing' if 'crest' followed after [0 sec, 1 sec] by 'down' followed by no 'up' for a full 0.2 sec.
A sequence is a 'rest' if 'tacets' [at least 1 sec] followed after [0 sec, 2 sec] by 'up'.
"""


class Trickle(io.RawIOBase):
    """Text that arrives a few lines at a time. `served` counts the lines so far."""

    def __init__(self, text, most=1, seed=0):
        self.lines, self.served, self.most, self.draw = (
            text.encode().splitlines(True),
            0,
            most,
            random.Random(seed),
        )

    def read1(self, _):
        first, self.served = self.served, self.served + self.draw.randint(1, self.most)
        return b"".join(self.lines[first : self.served])


def tables(rules, stream, late=None, levels=None, **options):
    return matches_in(parse(rules), stream, levels, False, late, False, options)


def signal(seconds=40, holes=True):
    times = np.arange(seconds * 20) / 20
    x = np.sin(times * 4) * (times % 13 < 10) + np.random.default_rng(0).normal(0, 0.1, len(times))
    x[[*range(300, 330), 500] * holes] = np.nan
    return times, x.round(3)


def whole(found):
    found = Intervals.concat(list(found))
    return sorted(zip(found.attributes["level"].tolist(), found.rows(), strict=True))


@quietly
@pytest.mark.parametrize(
    "constructs", [OF_LOGS - {"keys"}, {"keys", "until", "full", "next"}], ids=["logs", "keys"]
)
def test_generated_rules_on_rows_out_of_order_match_as_the_oracle_does(constructs):
    counts = []
    for seed, kb, table in cases(range(40), CONSTRUCTS - {"tacets"} | constructs):
        tick = int(np.gcd.reduce(np.diff(table.start)) or 1)
        delays = np.random.default_rng(seed).integers(0, 3, len(table)) * (seed % 2) * tick
        table = table[np.argsort(table.start + delays, kind="stable")]
        batches = [table[first : first + 3] for first in range(0, len(table), 3)]
        try:
            found = Intervals.concat(list(follow(kb, batches, late=2e-6 * tick if seed % 2 else None)))
        except RuleError as error:
            assert "cannot be followed live" in str(error)
            continue
        assert rows_of(kb, found) == matches(kb, table), seed
        counts.append(len(found))
    assert len(counts) > 12 and sum(counts) > 80


def test_a_row_out_of_order_ends_the_run_after_the_certain_matches():
    found = []
    with pytest.raises(InputError, match="'c' at 9.5 comes after 'a' at 10; allow for it with --late"):
        found.extend(row for table in tables(AB, io.BytesIO(LATE.encode())) for row in table.rows())
    assert found == [(0, 3, "ab")]


def test_late_rows_are_taken_up_to_the_bound_and_skipped_beyond(recwarn):
    text = LATE.replace("12,13,b", "14,15,c\n13,13.5,b")
    assert [row for _, row in whole(tables(AB, Trickle(text), late=1))] == [(0, 3, "ab"), (10, 13.5, "ab")]
    assert not recwarn.list
    with pytest.warns(TconWarning, match="'b' at 13 comes after 'c' at 14, .* skipped"):
        assert [row for _, row in whole(tables(AB, Trickle(text), late=0.5))] == [(0, 3, "ab")]


@pytest.mark.parametrize("bad", ["soon,13,b", "12,11,b", "12,13,b,more,cells"])
def test_a_bad_row_loses_no_certain_match(bad):
    found = []
    with pytest.raises(InputError, match="data:5"):
        stream = io.BytesIO(f"start,end,label\n0,1,a\n2,3,b\n10,11,a\n{bad}\n20,21,b\n".encode())
        found.extend(row for table in tables(AB, stream) for row in table.rows())
    assert found == [(0, 3, "ab")]


def test_a_timeout_of_one_key_shows_when_another_tells_the_time():
    rules = "A sequence is a 't' for each 'id' if 'request' followed by no 'reply' for a full 30 sec."
    stream = Trickle(
        "time,event,id\n0,request,7\n1,request,8\n5,reply,8\n20,request,9\n31,other,6\n40,other,6\n"
    )
    found = [(stream.served, t.rows(), t.attributes["id"].tolist()) for t in tables(rules, stream) if len(t)]
    assert found == [(6, [(0, 0, "t")], [7])]


def test_rules_that_need_the_whole_recording_are_refused_by_name():
    rules = (
        "An event is a 'busy' for each 'who' if 'a'. An event is a 'crowd' if the count of 'busy' is above 1."
    )
    with pytest.raises(RuleError, match="'crowd' cannot be followed live, because it names 'busy'"):
        next(tables(rules, [(0, 1, "a")]))


@pytest.mark.parametrize(
    "more", ["", "A sequence is a 'turn' if 'up' followed next by anything but 'lively'."]
)
def test_parts_of_a_recording_give_the_batch_matches(more):
    kb, recording = parse(WATCH + more), Recording("r", (Channel("x", signal()[1], 20.0),))
    expected = whole([match(kb, recording, levels=LEVELS)])
    assert {name for _, (*_, name) in expected} >= set(kb.rules)
    assert whole(follow(kb, (part for part, _ in parts_of(recording, 0)), levels=LEVELS)) == expected


def test_an_event_is_late_by_its_windows_though_one_part_goes_on():
    rules = """A feature is a 'mean' from 'x', its level over 2 sec.
        A primitive pattern is a 'high' if 'mean' above 0.5. A primitive pattern is a 'on' if 'power' = 1.
        An event is a 'alarm' if 'high' is more or less simultaneous 'on'."""
    stream = Trickle("time,x,power\n" + "".join(f"{n / 5},{int(20 <= n < 40)},1\n" for n in range(70)))
    [(rows_read, found)] = [
        (stream.served - 1, table.rows()) for table in tables(rules, stream) if len(table)
    ]
    assert found == [(4, 8, "alarm")]
    assert rows_read / 5 <= 8 + 1 + 2 / 5


STAMPS = {
    "seconds": lambda t, n: f"{t + 3:.2f}",
    "strays": lambda t, n: f"{t + 3 + {260: -1, 310: 2, 330: -0.9}.get(n, 0):.2f}",
    "jitter": lambda t, n: f"{t + 0.004 * (n % 3 == 1):.3f}",
    "dates": lambda t, n: str(np.datetime64("2024-05-01T23:59:45") + np.timedelta64(round(t * 1000), "ms")),
    "midnight": lambda t, n: str(
        np.datetime64("2024-05-01T23:59:45") + np.timedelta64(round(t * 1000), "ms")
    )[11:],
    "epoch": lambda t, n: str(1_700_000_000_000 + round(t * 1000)),
}


@quietly
@pytest.mark.parametrize("stamps", [*STAMPS, "none"])
def test_text_that_trickles_gives_the_batch_matches(stamps, tmp_path):
    rules = WATCH + "A primitive pattern is a 'busy' if 'mode' = 'run' and 'heat' above 3."
    lines = ["time,x,mode,heat\n"]
    for n, (time, x) in enumerate(zip(*signal(30, holes=False), strict=True)):
        if n not in (250, *range(400, 440)) or stamps == "none":
            cells = x, ("idle", "stop", "run")[n // 150 % 3], "" if n % 4 else n // 100
            lines.append(",".join(map(str, [STAMPS.get(stamps, STAMPS["seconds"])(time, n), *cells])) + "\n")
    options = {"rate": 20, "time": "none"} if stamps == "none" else {}
    (path := tmp_path / "sensor.csv").write_text("".join(lines))
    expected = whole([match(parse(rules), read(path, **options), levels=LEVELS)])
    assert ("succession", "busy") in {(level, name) for level, (*_, name) in expected}
    assert whole(tables(rules, Trickle("".join(lines), 60), levels=LEVELS, **options)) == expected


@pytest.mark.parametrize("lines", [LATE.splitlines(), io.StringIO(LATE)], ids=["list", "stream"])
def test_lines_of_text_may_be_followed(lines):
    assert [row for _, row in whole(tables(AB, lines, late=1))] == [(0, 3, "ab"), (10, 13, "ab")]


def test_samples_may_be_late_too_and_come_as_dicts():
    rules = "A primitive pattern is a 'high' if 'x' above 0. An event is a 'e' if 'high'."
    rows = [{"time": n / 2, "x": float(15 <= n < 18)} for n in range(24)]
    rows[14], rows[15] = rows[15], rows[14]
    assert whole(tables(rules, rows, late=1)) == [("event", (7.5, 9, "e"))]
    with pytest.raises(InputError, match="time goes back; allow for it with --late"):
        whole(tables(rules, rows))


@pytest.mark.parametrize(
    ("stream", "late", "words"),
    [
        ([], -1, "late by a number"),
        ({"x": [1]}, None, "iterable of lines, rows"),
        (Trickle(""), None, "is empty"),
    ],
)
def test_bad_arguments(stream, late, words):
    with pytest.raises(InputError, match=words):
        whole(tables(AB, stream, late))
