"""Where the Prolog runtime and the grammars are: inside the package in a wheel, beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
_ROOT = _PACKAGE if (_PACKAGE / "prolog").is_dir() else _PACKAGE.parent

PROLOG = _ROOT / "prolog"
GRAMMARS = _ROOT / "grammars"
