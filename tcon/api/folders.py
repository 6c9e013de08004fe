"""The folder that mining writes."""

from __future__ import annotations

from pathlib import Path

from tcon.exports.prolog.writer import to_prolog
from tcon.io import manifest
from tcon.language.printer import render
from tcon.mining.pipeline import Mined
from tcon.mining.settings_file import dump_settings
from tcon.report import page
from tcon.report.mined import findings_of

RULES, PROLOG, SETTINGS, MATCHES, REPORT = (
    "rules.tcon",
    "rules.pl",
    "settings.toml",
    "matches.csv",
    "report.html",
)


def require_unedited(folder: Path, remedy: str, obeyed: str | None = None) -> None:
    """Refuse to replace what someone edited. The settings file that a run `obeyed` is not lost by being rewritten."""
    spared = None if obeyed is None else Path(obeyed).resolve()
    names = (name for name in (RULES, PROLOG, SETTINGS) if (folder / name).resolve() != spared)
    manifest.require_unedited_folder(folder, names, remedy)


def write(folder: Path, mined: Mined) -> None:
    """Write all but the matches, which may be those of more files than were learned from."""
    texts = {RULES: render(mined.kb), PROLOG: to_prolog(mined.kb), SETTINGS: dump_settings(mined.settings)}
    for name, text in texts.items():
        manifest.write_noted(folder / name, text)
    page.write(folder / REPORT, page.draft(findings_of(mined)))
