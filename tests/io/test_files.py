"""Naming, following, replacing and remembering files."""

import os

import pytest

from tcon.io.atomic import replacing, write_text
from tcon.io.decoding import read_text
from tcon.io.reading import names_of, read
from tcon.model.errors import InputError


def test_recordings_get_distinct_names():
    paths = ["a/n1.edf", "b/n1.edf", "a/n2.csv.gz", "a/n3.edf", "a/n3.csv", "a/n2.csv.gz"]
    assert names_of(paths) == ["a/n1", "b/n1", "n2", "n3.edf", "n3.csv", "n2 (2)"]


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read(tmp_path)


def test_rows_are_given_as_soon_as_they_are_whole(follow):
    source, sink = os.pipe()
    with open(source, "rb") as stream, open(sink, "wb", buffering=0) as writer:
        batches = follow(stream)
        writer.write(b"start,end,label\n0,1,a\n2,3")
        assert next(batches).rows() == [(0, 1, "a")]
        writer.write(b".5,b\n")
        assert next(batches).rows() == [(2, 3.5, "b")]
        writer.write(b"9,8,c\n")
        with pytest.raises(InputError, match="standard input:4: the interval ends"):
            next(batches)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_text_in_any_encoding(tmp_path, encoding):
    (tmp_path / "text").write_bytes("é\r\nb\r".encode(encoding))
    assert read_text(tmp_path / "text", 100) == "é\nb\n"
    with pytest.raises(InputError, match="larger than the limit"):
        read_text(tmp_path / "text", 3)


def test_a_failed_write_loses_nothing(tmp_path):
    write_text(tmp_path / "file", "old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "file") as stream:
        stream.write(b"half")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("file", "old")]
    with pytest.raises(InputError, match="cannot be written"):
        write_text(tmp_path / "file" / "below", "new")
