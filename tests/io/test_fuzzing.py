"""Seeded fuzzing. TCON_FUZZ multiplies the number of cases."""

import io
import os
import random
from contextlib import suppress
from datetime import datetime, timedelta

import edfio
import numpy as np
import pytest

from tcon.model.errors import InputError
from tcon.model.intervals import Intervals

TIMES = int(os.environ.get("TCON_FUZZ", 1))
PIECES = [
    *(
        b",",
        b";",
        b"\t",
        b" ",
        b"\n",
        b"\r",
        b'"',
        b"#",
        b"-",
        b".",
        b":",
        b"/",
        b"\0",
        b"\xff",
        b"\x14",
        b"0",
    ),
    *(b"1e308", b"1e-320", b"nan", b"inf", b"9" * 20, b"time", b"start", b"<", "²".encode(), "٣".encode()),
]


def edf():
    signal, stream = edfio.EdfSignal(np.arange(12.0), 4, label="x"), io.BytesIO()
    edfio.Edf([signal], annotations=[edfio.EdfAnnotation(1, 1, "a")]).write(stream)
    return stream.getvalue().replace(b"EDF+C", b"EDF+D")


SAMPLES = {
    "samples": b"time,a,b\ns,mV,-\n" + b"".join(b"%.1f,%d,on\n" % (i / 2, i % 3) for i in range(8)),
    "dates": b"".join(b"%d/11/2011 23:59:%02d;1,5\n" % (13 + i // 5, 7 * i) for i in range(8)),
    "clocks": b"date\ttime\tx\n" + b"".join(b"1 Mar 2020\t11:%d PM\t2\n" % (50 + i) for i in range(5)),
    "intervals": b'start,end,label,depth\n0,1.5,a,3\n2,4,"b, c",\n3,3,a,1\n',
    "onsets": b"onset;duration;event\n23:59:58;1,5;a\n00:00:07;2;b\n",
    "log": b"time,event\n1,a\n2.5,b\n9,a\n",
    "marks": b"case,time,behavior,status\n1,1,a,START\n1,2.5,a,STOP\n2,3,b,START\n2,9,b,STOP\n",
    "changes": b"Rate: 30 s\n\n" + b"".join(b"1.1.2020 0:0%d:00 CET; N%d\n" % (i, i // 2) for i in range(5)),
    "long": b"time,sensor,value\n" + b"".join(b"%d,%c,%d kW\n" % (i * i, 97 + i % 2, i) for i in range(8)),
    "tables": b"A\n10\nframe,x\n1,5\n2,6\n3,5\n\nB\nX[s],y,X[s],z\n0,1,0,2\n1,2,2,3\n2,1,,\n",
    "karmalego": b"startToncepts\nnumberOfEntities,2\n1,1;\n0,5,3;2,9,8;\n2,2;\n4,6,3;\n",
    "xml": b"<CMPStudyConfig><EpochLength>30</EpochLength><ScoredEvent><Name>a</Name><Start>70</Start>"
    b"<Duration>15</Duration></ScoredEvent><SleepStage>2</SleepStage></CMPStudyConfig>",
    "edf": edf(),
}


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_damaged_file_gives_a_sound_result_or_a_message(opened, monkeypatch, kind):
    monkeypatch.setattr("tcon.io.limits.GAP_SAMPLES", 100_000)
    monkeypatch.setattr("tcon.io.limits.FINE_SAMPLES", 10_000)
    chance, results = random.Random(kind), 0
    for _ in range(60 * TIMES):
        content = bytearray(SAMPLES[kind])
        for _ in range(chance.randint(1, 4)):
            at, piece = chance.randrange(len(content)), chance.choice(PIECES)
            content[at : at + (len(piece) if kind == "edf" else chance.choice((0, 1, 1, 5)))] = piece
        with suppress(InputError):
            source = opened(bytes(content))
            results += 1
            if isinstance(source, Intervals):
                assert (source.start <= source.end).all()
            else:
                assert all(0 < c.rate < np.inf and not np.isinf(c.values).any() for c in source.channels)
    assert results


def saved_somehow(chance, names, columns, step):
    """A table in a random mixture of the usual forms."""
    separator = chance.choice([",", ";", "\t", "|", ", "])
    point = "." if "," in separator else chance.choice(".,")
    begin = datetime(2024, 3, 14, 23, 59, 55)
    title, stamp = chance.choice(
        [
            ("time", lambda t: f"{t:.2f}".replace(".", point)),
            ("Time (ms)", lambda t: f"{1000 * t:.0f}"),
            ("timestamp", lambda t: f"{1.7e12 + 1000 * t:.0f}"),
            ("Zeit", lambda t: f"{begin + timedelta(seconds=t):%H:%M:%S.%f}"),
            ("date", lambda t: f"{begin + timedelta(seconds=t):%d/%m/%Y %H:%M:%S.%f}"),
            ("when", lambda t: (begin + timedelta(seconds=t)).isoformat()),
        ]
    )
    blank = chance.choice(["", "NA", "NaN", "#N/A"])
    rows = [[title, *names]] + [
        [stamp(i * step), *(blank if np.isnan(v) else f"{v:.2f}".replace(".", point) for v in values)]
        for i, values in enumerate(zip(*columns, strict=True))
    ]
    if chance.random() < 0.3:
        rows = [[*row[1:], row[0]] for row in rows]
    if chance.random() < 0.3:
        rows = [[str(i - 1) if i else "", *row] for i, row in enumerate(rows)]
    quote, end = chance.choice(["", "", '"']), chance.choice(["", "", separator])
    lines = [separator.join(quote + cell + quote for cell in row) + end for row in rows]
    above = chance.choice(
        [[], [], ["Export"], ["# a, b; c", "# 2024"], ["Bed 2, ward 5", ""], ["Device: X1"]]
    )
    text = chance.choice(["\n", "\r\n", "\r"]).join([*above, *lines, *[""] * chance.randrange(3)])
    return text.encode(chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def test_forms_in_any_mixture_give_the_same_samples(opened):
    chance = random.Random(0)
    for _ in range(100 * TIMES):
        names = chance.sample(["flow", "Wärme", "left belt", "x1", "SpO2"], chance.randint(1, 3))
        count, step = chance.choice([4, 12, 40]), chance.choice([0.02, 0.25, 1, 30])
        columns = [[round(chance.gauss(0, 900), 2) for _ in range(count)] for _ in names]
        columns[0][chance.randrange(count)] = np.nan
        content = saved_somehow(chance, names, columns, step)
        recording = opened(content)
        assert recording.names == tuple(names), content
        for channel, values in zip(recording.channels, columns, strict=True):
            assert channel.rate == pytest.approx(1 / step), content
            assert np.array_equal(channel.values, values, equal_nan=True), content
