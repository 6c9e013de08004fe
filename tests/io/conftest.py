import warnings

import pytest

from tcon.io.context import Context
from tcon.io.live.rows import sources_in, tables_in
from tcon.io.reading import read
from tcon.model.errors import InputError, TconWarning


@pytest.fixture(autouse=True)
def _quiet():
    """Each warning is also among the notes, where the tests look for it."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", TconWarning)
        yield


@pytest.fixture
def opened(tmp_path):
    """Save text, bytes or a list of lines as a file, and read it."""

    def save_and_read(content, name="file.csv", **options):
        if isinstance(content, list):
            content = "".join(f"{line}\n" for line in content)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read(tmp_path / name, **options)

    return save_and_read


@pytest.fixture
def refused(opened):
    """The message with which a file is refused."""

    def message(content, name="file.csv", **options):
        with pytest.raises(InputError) as caught:
            opened(content, name, **options)
        assert caught.value.file.endswith(name)
        return str(caught.value)

    return message


@pytest.fixture
def follow():
    """The batches of a stream, as they arrive."""
    return lambda stream: sources_in(tables_in(stream, Context("standard input", "stdin")), None)
