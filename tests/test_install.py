"""The package works outside the checkout: built as a wheel, and fetched from a git URL."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest

from tests.cli.test_mine import FILES, patterns_in, save_press
from tests.conftest import ROOT


def run(*words, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run([*map(str, words)], cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def copy_of_the_source(folder):
    for name in ("tcon", "prolog", "grammars"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    return folder


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_the_installed_package_runs_the_main_job(way, tmp_path):
    source, pip = copy_of_the_source(tmp_path / "source"), [sys.executable, "-m", "pip", "--quiet"]
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    if way == "wheel":
        run(*pip, "wheel", *offline, source, cwd=tmp_path)
        (wanted,) = tmp_path.glob("tcon-*.whl")
    else:
        git = [
            "git",
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.invalid",
            "-c",
            "commit.gpgsign=false",
        ]
        for words in (["init"], ["add", "."], ["commit", "-m", "All"]):
            run(*git, *words, cwd=source)
        wanted = f"git+{source.as_uri()}"
    # The new environment borrows this one's libraries, but not its editable tcon, which a .pth file adds.
    venv.create(tmp_path / "env", symlinks=True)
    (packages,) = (tmp_path / "env").glob("lib/python*/site-packages")
    (packages / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    run(*pip, "install", *offline, "--no-compile", "--target", packages, wanted, cwd=tmp_path)
    shutil.rmtree(source)
    python = tmp_path / "env" / "bin" / "python"
    assert run(python, "-c", "import tcon; print(tcon.__file__)", cwd=tmp_path).startswith(str(packages))
    program = (python, packages / "bin" / "tcon")
    run(
        *program,
        "mine",
        save_press(tmp_path / "press.csv"),
        "--channels=clamp,belt",
        "-o",
        "out",
        cwd=tmp_path,
    )
    assert len(patterns_in(tmp_path / "out")) == 25
    assert all((tmp_path / "out" / name).stat().st_size for name in FILES)
