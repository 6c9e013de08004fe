import pytest


@pytest.fixture
def nights(tmp_path):
    """Twelve small interval tables in a folder; each has its number as the end of its interval."""
    folder = tmp_path / "study"
    folder.mkdir()
    for number in range(12):
        (folder / f"night{number:02}.csv").write_text(f"start,end,label\n0,{number},a\n")
    return sorted(map(str, folder.iterdir()))
