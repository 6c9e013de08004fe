import runpy

import numpy as np
import pytest

import tcon
from tests.conftest import ROOT
from tests.report.browser import PROGRAM, Browser


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    if PROGRAM is None:
        pytest.skip("Chromium is not installed")
    opened = Browser(tmp_path_factory.mktemp("chromium"))
    yield opened
    opened.close()


@pytest.fixture(scope="session")
def strokes():
    """The simulated press of the tutorial: clamp, force on a thin or a thick sheet, belt; 40 times."""
    return runpy.run_path(str(ROOT / "examples" / "press.py"))["simulate"](0)


@pytest.fixture(scope="session")
def press(strokes):
    return tcon.mine(strokes)


@pytest.fixture(scope="session")
def blobs():
    """Two channels that visit three distant points in turn."""
    rng = np.random.default_rng(0)
    points = np.array([[0, 0], [10, 2], [4, 10]])[np.arange(60).repeat(20) % 3]
    x, y = (points + rng.normal(0, 0.5, points.shape)).T
    return tcon.mine(
        {"x": x, "y": y}, rate=10, config={"aspects": [{"channels": ["x", "y"], "method": "map"}]}
    )
