"""Mine multichannel recordings into rules that people can read and Prolog can run.

The names in `__all__` are the public face; every submodule is private. Each is imported when first used.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tcon.api.data import read
    from tcon.api.evaluating import evaluate
    from tcon.api.mining import MinedRules, mine
    from tcon.api.rules import Rules, load, parse
    from tcon.api.segmenting import Segmentation, segment
    from tcon.api.sleeping import SleepScore, sleep_score, sleep_train
    from tcon.mining.maps.estimator import EmergentSOM
    from tcon.mining.trees.estimator import FuzzyDecisionTree
    from tcon.model.errors import InputError, PrologError, RuleError, TconError, TconWarning
    from tcon.model.recording import Recording

__version__ = "0.1.0"

__all__ = [
    "EmergentSOM",
    "FuzzyDecisionTree",
    "InputError",
    "MinedRules",
    "PrologError",
    "Recording",
    "RuleError",
    "Rules",
    "Segmentation",
    "SleepScore",
    "TconError",
    "TconWarning",
    "evaluate",
    "load",
    "mine",
    "parse",
    "read",
    "segment",
    "sleep_score",
    "sleep_train",
]

_HOMES = {
    "api.data": ("read",),
    "api.evaluating": ("evaluate",),
    "api.mining": ("MinedRules", "mine"),
    "api.rules": ("Rules", "load", "parse"),
    "api.segmenting": ("Segmentation", "segment"),
    "api.sleeping": ("SleepScore", "sleep_score", "sleep_train"),
    "mining.maps.estimator": ("EmergentSOM",),
    "mining.trees.estimator": ("FuzzyDecisionTree",),
    "model.errors": ("InputError", "PrologError", "RuleError", "TconError", "TconWarning"),
    "model.recording": ("Recording",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"tcon.{home}"), name)
    raise AttributeError(f"module 'tcon' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
