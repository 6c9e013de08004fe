"""Rules for logs, with results that can be checked by eye. The engine and the oracle must both give them."""

import numpy as np
import pytest

import tcon
from benchmarks.logs import agreement
from tcon.engine.matching import match
from tcon.language.parser import parse
from tcon.model.intervals import Intervals, Text
from tests.oracle.matcher import matches, rows_of


def log(text):
    """Rows from words such as `a:1`, `a:1-2` and `a:1:who=ann:x=3`."""
    rows, cells = [], []
    for label, span, *pairs in (word.split(":") for word in text.split()):
        rows.append((float(span.split("-")[0]), float(span.split("-")[-1]), label))
        cells.append(dict(pair.split("=") for pair in pairs))
    columns = {key: Text.of(own.get(key, "") for own in cells) for own in cells for key in own}
    if "x" in columns:
        columns["x"] = np.array([float(own.get("x", "nan")) for own in cells])
    return Intervals.of(rows, **columns)


def ticks(*prices):
    return " ".join(f"t:{time}:x={price}" for time, price in enumerate(prices))


FLOOD = " ".join(f"alarm:{time}" for time in range(0, 1000, 50))
CASES = {
    "silence": ("sequence if 'p' followed by no 'p' for 30 s", "p:0 p:10 p:100 p:110 p:120", "10-10 120-120"),
    "two pings at once": ("sequence if 'p' followed by no 'p' for 30 s", "p:10 p:10", "10-10"),
    "a reply at once": ("sequence if 'ask' followed by no 'reply' for 30 s", "reply:0 ask:0", ""),
    "last knock": (
        "sequence if 'knock' followed after [0 s, 1 min] by 'open' without 'knock' in between",
        "knock:1 knock:5 open:9",
        "5-9",
    ),
    "timeout": ("sequence if 'ask' followed by no 'reply' for a full 30 s", "ask:0-1 ask:29 other:31", "0-1"),
    "on and off": ("event from 'on' until 'off'", "on:1 on:2 off:5 on:20 off:25 on:40", "1-5 20-25 40-40"),
    "on at first": (
        "event from the start of the recording or 'on' until 'off'. The recording runs from 0 s to 60 s",
        "off:5 on:20",
        "0-5 20-60",
    ),
    "a restart and a blip": ("event from 'on' until 'off'", "on:1 off:3 on:3 off:5 on:8 off:8", "1-5"),
    "except": ("event if 'running' except while 'guard'", "running:0-100 guard:40-50", "0-40 50-100"),
    "instants while": ("temporal pattern if 'a' while 'b'", "b:1-3 a:0 a:1 a:2 a:3", "1-1 2-2"),
    "held": ("event if 'hot' once it has held for 5 s", "hot:0-4 hot:10-20", "15-20"),
    "onsets": (
        "sequence if 'kick' repeated 4 or more times, [5 s, 90 s] from start to start",
        "kick:0-3 kick:6-9 kick:12-15 kick:18-21",
        "0-21",
    ),
    "flood": ("event if at least 11 'alarm' within 10 min", FLOOD, "0-950"),
    "two of three": ("event if at least 2 of ('a', 'b', 'c')", "a:0-5 a:1-2 b:3-8 c:7-9", "3-5 7-8"),
    "a sum in decimals": (
        "event if the sum of 'x' of 'pay' over the past 10 s is above 0.3",
        "pay:0:x=0.1 pay:2:x=0.2 pay:4:x=0.1",
        "4-10",
    ),
    "too few": ("event if the count of 'p' over the past 10 s is below 1", "p:0 p:5 p:30 p:35", "15-30"),
    "machines": (
        "sequence for each 'm' if 'a' followed after [0 s, 5 s] by 'b'",
        "a:0:m=press b:2:m=lathe b:3:m=press",
        "0-3:press",
    ),
    "a row for all": ("event for each 'm' from 'on' until 'cut'", "on:0:m=p on:1:m=q cut:5", "0-5:p 1-5:q"),
    "pairs": (
        "event for each 'p' and 'q' if 'walk' of both while 'close'",
        "walk:0-9:p=ann walk:2-7:p=bo walk:0-9:p=cy close:1-5:p=ann:q=bo",
        "2-5:ann:bo",
    ),
    "many values": (
        "event for each 'p' and 'q' from 'go' until 'go' of another 'q'",
        "go:1:p=al:q=pub go:2:p=bo:q=home go:5:p=al:q=home go:9:p=al:q=home",
        "1-5:al:pub 2-9:bo:home 5-9:al:home",
    ),
    "the same user": (
        "sequence if 'a' followed after [0 s, 5 s] by 'b' with the same 'u'",
        "a:0:u=ann b:2:u=bo b:4:u=ann",
        "0-4",
    ),
    "next": ("sequence if 'a' followed next by 'b'", "a:0 c:1 b:2 a:3 b:3 c:3 a:4 b:90", "3-3 4-90"),
    "not next": ("sequence if 'a' followed next by anything but 'b'", "a:0 b:1 a:2 c:3", "2-3"),
    "a dip in price": (
        "sequence if 't' followed next by 't' with 'x' below that of the step before repeated"
        " followed next by 't' with 'x' at least that of step 1",
        ticks(12, 17, 19, 15, 11, 20, 18, 19),
        "2-5",
    ),
    "hysteresis": ("event from 't' with 'x' above 8 until 't' with 'x' below 6", ticks(7, 9, 7, 5, 7), "1-3"),
    "unheralded": ("temporal pattern if 'a' except while the 10 s after 'b'", "b:0 a:5 a:30", "30-30"),
    "any order": (
        "event if at least 2 of ('a' prolonged by 5 s, 'b' prolonged by 5 s)",
        "b:0 a:2 a:20 b:26",
        "2-5",
    ),
    "sessions": (
        "sequence for each 'u' if anything repeated, [0 s, 10 s] apart",
        "a:0:u=al a:3:u=bo b:8:u=al a:40:u=al",
        "0-8:al 3-3:bo 40-40:al",
    ),
    "an absence for each machine": (
        "sequence for each 'm' if 'jam' followed by no ('reset' or 'cut') for a full 10 s",
        "jam:0:m=p jam:1:m=q reset:3:m=q jam:20:m=p cut:25 jam:45:m=q a:50",
        "0-0:p",
    ),
    "a burst, then a step": (
        "sequence for each 'u' if at least 3 'fail' within 1 min followed within 30 s by 'ok'",
        "fail:0:u=al fail:1:u=bo fail:5:u=al fail:9:u=al ok:11:u=bo ok:12:u=al",
        "0-12:al",
    ),
    "an optional opening": (
        "sequence if optionally 'a' followed after [0 s, 2 s] by 'b'",
        "a:0 b:1 a:5 b:9",
        "0-1 9-9",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_small_log(case):
    rule, rows, expected = CASES[case]
    kind = next(kind for kind in ("event", "sequence", "temporal pattern") if rule.startswith(kind))
    kb, table = parse(f"A {kind} is a 'r'{rule.removeprefix(kind)}."), log(rows)
    found = rows_of(kb, match(kb, table))
    spans = [":".join([f"{a / 1e6:g}-{b / 1e6:g}", *(v for _, v in keys)]) for *_, a, b, keys in found]
    assert spans == expected.split()
    assert found == matches(kb, table)


@pytest.mark.parametrize(
    "table, start",
    [
        ("time_h,level\n0,1.1\n12,1.2\n24,1.4\n36,1.1\n48,1.1\n", 24),
        ("time_h,level\n0,1.0\n7,1.0\n24,1.1\n47,1.35\n52,1.35\n120,1.3\n", 47),
    ],
    ids=["in decimals", "at uneven times"],
)
@pytest.mark.filterwarnings("ignore::tcon.model.errors.TconWarning")
def test_a_rise_is_found_at_its_hour(table, start, tmp_path):
    (rules := tmp_path / "rise.tcon").write_text(
        "A feature is a 'rise' from 'level', its rise over the past 48 hours."
        "A primitive pattern is a 'risen' if 'rise' at least 0.3. An event is a 'injury' if 'risen'."
    )
    (tmp_path / "rise.csv").write_text(table)
    assert match(parse(rules.read_text()), tcon.read(tmp_path / "rise.csv")).rows()[0][0] == start * 3600


def test_what_rtec_recognises(data):
    ctm, caviar = (agreement(name, data / "logs") for name in ("ctm", "caviar"))
    assert ctm == (34_943, 34_943, 34_943)
    assert caviar.right >= 0.95 * max(caviar.found, caviar.reference)
