"""Programs written against a release keep working: its names, arguments and flags are all still there."""

import inspect
import json
import re
from pathlib import Path

import pytest

from tests.api.face import callables, face

RELEASES = sorted(Path(__file__).with_name("faces").glob("*.json"))


@pytest.fixture(scope="module")
def present():
    return face()


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


@pytest.mark.parametrize("part", ["names", "bases", "parameters", "commands"])
def test_nothing_is_gone_or_changed(released, present, part):
    known = {*present[part], *(line.removesuffix(" REQUIRED") for line in present[part])}
    assert [line for line in released[part] if not {line, line.removesuffix(" REQUIRED")} & known] == []


def test_nothing_new_is_required(released, present):
    old = {line.split()[0] for line in released["parameters"]}
    added = [line for line in present["parameters"] if line not in released["parameters"]]
    assert [line for line in added if line.split()[0] in old and not re.search("[=*]", line)] == []
    old = {re.split(" [-#]", line)[0] for line in released["commands"]}
    added = [line for line in present["commands"] if line not in released["commands"]]
    assert [line for line in added if re.split(" [-#]", line)[0] in old and line.endswith("REQUIRED")] == []


def test_every_parameter_is_documented():
    missing = []
    for name, found in callables():
        text = "\n".join(inspect.getdoc(each) or "" for each in getattr(found, "__mro__", [found]))
        listed = {
            word
            for line in re.findall(r"^([\w*, ]+)(?: :.*)?$", text, re.M)
            for word in re.findall(r"\w+", line)
        }
        wanted = [] if name == "TconWarning" else inspect.signature(found).parameters
        missing += [f"{name}: {each}" for each in wanted if each not in {"self", *listed}]
    assert not missing, "; ".join(missing)
