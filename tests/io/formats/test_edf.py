"""EDF and BDF files that edfio wrote, whole and damaged."""

import gzip
import io
from datetime import date, datetime, time

import edfio
import numpy as np
import pytest

FLOW = np.sin(np.arange(200) / 3)
OXYGEN = 90.0 + np.arange(10) % 7
NOTES = [edfio.EdfAnnotation(1.5, 2.0, "Apnoe ä"), edfio.EdfAnnotation(7, None, "lights")]


def saved(labels=("flow", "oxygen"), annotations=None, bdf=False):
    file, signal = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    signals = [
        signal(values, rate, label=label, physical_dimension=unit)
        for values, rate, unit, label in zip((FLOW, OXYGEN), (20, 1), ("L/s", "%"), labels, strict=False)
    ]
    recording = edfio.Recording(startdate=date(2024, 3, 14))
    stream = io.BytesIO()
    file(signals, recording=recording, starttime=time(22, 30), annotations=annotations).write(stream)
    return stream.getvalue()


def patched(content, at, field):
    return content[:at] + field + content[at + len(field) :]


def is_whole(recording):
    flow, oxygen = recording.channels
    return np.allclose(flow.values, FLOW, atol=1e-4) and np.allclose(oxygen.values, OXYGEN, atol=1e-3)


@pytest.mark.parametrize(
    "content", [saved(), saved(bdf=True), gzip.compress(saved())], ids=["edf", "bdf", "gz"]
)
def test_each_channel_has_its_own_rate(opened, content):
    recording = opened(content, "night.rec")
    assert [(c.name, c.rate, c.unit) for c in recording.channels] == [("flow", 20, "L/s"), ("oxygen", 1, "%")]
    assert is_whole(recording)
    assert recording.started == datetime(2024, 3, 14, 22, 30)


def test_annotations_beside_signals_or_alone(opened):
    rows = [(1.5, 3.5, "Apnoe ä"), (7, 7, "lights")]
    assert opened(saved(annotations=NOTES)).annotations.rows() == rows
    assert opened(saved(labels=(), annotations=NOTES)).rows() == rows


def test_duplicate_labels_are_numbered(opened):
    recording = opened(saved(labels=("EEG", "EEG")))
    assert recording.names == ("EEG", "EEG 2") and is_whole(recording)


def discontinuous(onset):
    """The last two records begin at `onset` seconds."""
    content = saved(annotations=NOTES).replace(b"EDF+C", b"EDF+D")
    for record in (8, 9):
        content = content.replace(b"+%d\x14\x14\0\0" % record, b"+%02d\x14\x14\0" % (onset + record - 8))
    return content


def test_discontinuous_records_keep_their_true_times(opened):
    recording = opened(discontinuous(20))
    expected = [*OXYGEN[:8], *[np.nan] * 12, *OXYGEN[8:]]
    assert np.allclose(recording["oxygen"].values, expected, atol=1e-3, equal_nan=True)
    assert np.allclose(recording["flow"].values[400:], FLOW[160:], atol=1e-4)


def test_records_that_overlap_are_refused(refused):
    assert "record 9 has no time, or overlaps" in refused(discontinuous(2))


@pytest.mark.parametrize(
    "at, field",
    [
        *((0, b"1       "), (8, b"\xe9\0\xff"), (168, b"99.99.99"), (184, b"12345   ")),
        *((236, b"-1      "), (236, b"99999999"), (244, b"1,0     "), (252, b"    ")),
    ],
)
def test_a_damaged_header_that_leaves_no_doubt_is_mended(opened, at, field):
    assert is_whole(opened(patched(saved(), at, field)))


def test_a_file_cut_short_gives_its_whole_records(opened):
    recording = opened(saved()[:-50])
    assert recording.duration == 8
    assert any("8 whole records" in note for note in recording.notes)


def test_a_missing_calibration_is_said(opened):
    recording = opened(patched(saved(), 256 + 2 * 104, b"nonsense"))
    assert any("'flow' has no usable calibration" in note for note in recording.notes)


@pytest.mark.parametrize(
    "content, cause",
    [
        (saved()[:400], "ends within its EDF header"),
        (saved()[:768], "holds no data"),
        (patched(saved(), 244, b"0       "), "duration of a record"),
        (patched(saved(), 256 + 2 * 216, b"-5      "), "samples in a record of 'flow'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_header_past_mending_is_refused(refused, content, cause):
    assert cause in refused(content)
