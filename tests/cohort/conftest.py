import pytest

from tests.cohort.chores import members


@pytest.fixture
def nights(tmp_path):
    """Twelve small interval tables in a folder; each has its number as the end of its interval."""
    folder = tmp_path / "study"
    folder.mkdir()
    for number in range(12):
        (folder / f"night{number:02}.csv").write_text(f"start,end,label\n0,{number},a\n")
    return members(*sorted(folder.iterdir()))
