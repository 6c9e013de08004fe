"""Where the Prolog runtime and the grammars are: inside the package in a wheel, beside it in a checkout."""

import hashlib
from functools import cache
from pathlib import Path

from tcon import __version__

_PACKAGE = Path(__file__).resolve().parent.parent
_ROOT = _PACKAGE if (_PACKAGE / "prolog").is_dir() else _PACKAGE.parent

PROLOG = _ROOT / "prolog"
GRAMMARS = _ROOT / "grammars"

_SOURCE_ENDINGS = {".py", ".pl", ".clp", ".lark", ".tcon", ".json", ".js", ".css", ".html"}


@cache
def code_version() -> str:
    """The version with a checksum of all source files, such as "0.1.0+3fa2c1d09b7e"; alike in wheel and checkout."""
    files = {}
    for prefix, folder in (("", _PACKAGE), ("prolog/", PROLOG), ("grammars/", GRAMMARS)):
        own = (file for file in folder.rglob("[!.]*") if file.suffix in _SOURCE_ENDINGS)
        files.update({prefix + file.relative_to(folder).as_posix(): file for file in own})
    digest = hashlib.sha256()
    for name, file in sorted(files.items()):
        digest.update(b"%b\0%b\0" % (name.encode(), file.read_bytes().replace(b"\r\n", b"\n")))
    return f"{__version__}+{digest.hexdigest()[:12]}"
