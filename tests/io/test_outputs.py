import hashlib
import os
import shutil
import subprocess
import sys

import pytest

from tcon.io.outputs import OutputFile, OutputFolder, write_file
from tcon.model.errors import InputError

NAMES = ["rules.tcon", "matches.csv", "nights/a/events.csv"]


def content(folder):
    return {str(p.relative_to(folder)): p.is_file() and p.read_bytes() for p in folder.rglob("*")}


def write_all(path, text, names=NAMES, **keywords):
    with OutputFolder(path, names, **keywords) as folder:
        for name in names:
            folder.write(name, text)


def test_an_edited_file_is_replaced_only_by_force(tmp_path):
    write_all(tmp_path, "first\n")
    (tmp_path / "rules.tcon").write_bytes(b"first\r\n")
    write_all(tmp_path, "second\n")
    (tmp_path / NAMES[2]).write_text("edited\n")
    with pytest.raises(InputError, match="events.csv: was edited.*--force"):
        OutputFolder(tmp_path, NAMES)
    write_all(tmp_path, "third\n", force=True)
    assert (tmp_path / NAMES[2]).read_text() == "third\n"


def test_an_edit_during_the_work_is_spared(tmp_path):
    write_all(tmp_path, "first\n")
    with pytest.raises(InputError, match="was edited"), OutputFolder(tmp_path, NAMES) as folder:
        folder.write("matches.csv", "second\n")
        folder.write("rules.tcon", "second\n")
        (tmp_path / "rules.tcon").write_text("edited\n")
    assert [(tmp_path / name).read_text() for name in NAMES] == ["edited\n", "first\n", "first\n"]


@pytest.mark.parametrize("fault", [OSError(28, "No space left on device"), KeyboardInterrupt()])
@pytest.mark.parametrize("step", range(3))
@pytest.mark.parametrize("earlier", [[], NAMES[:2]])
def test_a_fault_at_any_step_leaves_all_as_it_was(tmp_path, monkeypatch, fault, step, earlier):
    write_all(tmp_path / "out", "first\n", earlier)
    before, move, steps = content(tmp_path), shutil.move, iter(range(99))

    def failing(*paths):
        if next(steps) == step:
            raise fault
        move(*paths)

    monkeypatch.setattr(shutil, "move", failing)
    with pytest.raises((InputError, KeyboardInterrupt)):
        write_all(tmp_path / "out", "second\n")
    assert content(tmp_path) == before


def test_an_outdated_file_goes_but_anothers_stays(tmp_path):
    write_all(tmp_path, "first\n")
    (tmp_path / "summary.csv").write_text("my own")
    with OutputFolder(tmp_path) as folder:
        folder.remove("matches.csv")
        folder.remove("summary.csv")
    assert [path.name for path in tmp_path.glob("*.csv")] == ["summary.csv"]


def test_results_from_before_there_were_checksums_are_known(tmp_path):
    (tmp_path / "events.csv").write_text("start,end,label\n")
    with pytest.raises(InputError, match="not written by tcon"):
        OutputFolder(tmp_path, ["events.csv"])
    (tmp_path / "indices.csv").write_text("recording,index,value,count,hours,per hour of\n")
    write_all(tmp_path, "new\n", ["events.csv", "indices.csv"])
    assert (tmp_path / "events.csv").read_text() == "new\n"


def test_checksums_are_listed_as_sha256sum_does_and_do_not_pile_up(tmp_path):
    write_file(tmp_path / "rules.tcon", "mined\n")
    checksum = hashlib.sha256(b"mined\n").hexdigest()
    assert (tmp_path / ".tcon-written").read_text() == f"{checksum}  rules.tcon\n"
    for number in range(150):
        write_file(tmp_path / "matches.csv", f"{number}\n")
    assert len((tmp_path / ".tcon-written").read_text().splitlines()) < 105
    write_file(tmp_path / "rules.tcon", "mined again\n")


def test_a_file_that_holds_the_same_is_not_refused_unless_it_is_an_input(tmp_path):
    (own := tmp_path / "own.tcon").write_text("same")
    with pytest.raises(InputError, match="also an input"):
        write_file(own, "same", inputs=[own])
    write_file(own, "same")


def test_a_link_is_followed_and_a_file_keeps_its_permissions(tmp_path):
    (real := tmp_path / "real.csv").touch(0o600)
    (tmp_path / "link.csv").symlink_to(real)
    write_file(tmp_path / "link.csv", "new")
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("new", 0o600)


def test_a_growing_file_is_still_tcons_own_after_its_process_was_killed(tmp_path):
    code = (
        "import os, sys; from tcon.io.outputs import OutputFile\n"
        "with OutputFile(sys.argv[1]).growing() as stream:\n"
        "    stream.write(b'recording,level,name,start,end'); stream.flush(); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", code, tmp_path / "live.csv"], check=True)
    with OutputFile(tmp_path / "live.csv").open() as stream:
        stream.write(b"again")
    assert sorted(os.listdir(tmp_path)) == [".tcon-written", "live.csv"]
