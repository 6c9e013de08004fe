"""Mining with a preset: a domain's own features and aspects, or the papers' own methods."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from tcon.mining import pipeline
from tcon.mining.settings import EventSettings, SequenceSettings, Settings
from tcon.model.errors import InputError
from tcon.model.knowledge import KnowledgeBase
from tcon.model.recording import Recording

PRESETS = ("papers", "sleep")

_PAPERS = Settings(
    preset="papers",
    events=EventSettings(method="conditional"),
    sequences=SequenceSettings(method="trie", min_count=5, judged=False, room=1.0),
)
"""TCon's events and bounds as they were seen; TSKM's suffix trie, with its least count."""


def defaults(preset: str | None) -> Settings:
    """The settings from which a preset starts."""
    if preset is None:
        return Settings()
    if preset not in PRESETS:
        raise InputError(f"there is no preset '{preset}'; there are {', '.join(PRESETS)}")
    if preset == "papers":
        return _PAPERS
    from tcon.sleep.preset.aspects import settings

    return replace(settings(Settings()), preset=preset)


def mine(
    sources: Sequence[pipeline.Source], settings: Settings, base: KnowledgeBase | None, keep: str | None
) -> pipeline.Mined:
    """Mine above `base` if there is one, else above the patterns of the settings' preset, else from nothing."""
    if base is None and keep is not None:
        raise InputError("a level to keep needs rules to start from")
    if base is None and settings.preset == "sleep":
        from tcon.sleep.preset.aspects import preset

        recordings = [source for source in sources if isinstance(source, Recording)]
        if len(recordings) < len(sources):
            raise InputError(f"the preset '{settings.preset}' works on signals, not on an interval table")
        if settings.aspects or settings.features:
            raise InputError(
                f"the preset '{settings.preset}' has its own features and aspects; leave those settings out"
            )
        base = KnowledgeBase(tuple(preset(recordings, settings.seed)))
    return pipeline.mine(sources, settings, base=base, keep=keep)
