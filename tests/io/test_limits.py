import gzip
import io
import zipfile

import pytest

from tcon.io import limits


def zipped(content):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", content)
    return stream.getvalue()


CASES = {
    "line longer than the limit of 1 MiB": lambda: "1" * (2 * limits.MIB),
    "more than the limit of 4,096": lambda: "1," * 5000 + "1\n",
    "no rows of data in its first 1,000 lines": lambda: "# title\n" * 1200 + "time,x\n0,1\n1,2\n",
    "nested deeper than the limit of 32": lambda: "<PSGAnnotation>" + "<a>" * 100_000,
    "packed more than 100 to 1": lambda: zipped(" " * (5 * limits.MIB)),
}


@pytest.mark.parametrize("cause", CASES)
def test_input_past_a_limit_is_refused(refused, cause):
    assert cause in refused(CASES[cause]())


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_size_of_text_counts_after_unpacking(refused, monkeypatch, pack):
    monkeypatch.setattr(limits, "TEXT_BYTES", 10_000)
    assert "larger than the limit of 10,000 bytes" in refused(pack(b"1,2\n" * 10_000))


def test_a_file_past_the_limit_is_refused_unread(refused, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TEXT_BYTES", 10_000)
    monkeypatch.setattr("tcon.io.reading.blocks", None)
    assert "larger than the limit" in refused(b"1,2\n" * 10_000)


def test_too_many_samples(refused, monkeypatch):
    monkeypatch.setattr(limits, "SAMPLES", 100)
    assert "more than the limit of 100" in refused("1,2\n" * 100)
