"""Imports run one way, toward the model."""

import ast
import subprocess
import sys

from tests.conftest import ROOT

LAYERS = [
    {"model"},
    {"evaluation"},
    {"io", "features", "language"},
    {"cohort"},
    {"exports"},
    {"engine"},
    {"explain"},
    {"mining"},
    {"sleep"},
    {"report"},
    {"api"},
    {"__init__"},
    {"cli"},
    {"__main__"},
]
HEIGHT = {name: height for height, layer in enumerate(LAYERS) for name in layer}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_each_package_imports_only_those_below_it():
    upward = []
    for path in (ROOT / "tcon").rglob("*.py"):
        own = path.relative_to(ROOT / "tcon").parts[0].removesuffix(".py")
        for name in imported(path):
            top, other, *_ = [*name.split("."), ""]
            if top == "tcon" and other not in (own, "__version__") and HEIGHT[other] >= HEIGHT[own]:
                upward.append(f"{path.relative_to(ROOT)} imports {name}")
    assert upward == []


def test_importing_tcon_loads_nothing_heavy():
    code = "import sys, tcon, tcon.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"pandas", "scipy", "sklearn", "matplotlib", "pyswip", "rich"} & set(loaded.split())
