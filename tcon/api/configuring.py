"""Settle mining's settings: arguments override a settings file, which overrides a preset's defaults."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from tcon.api import presets
from tcon.mining.settings import Settings
from tcon.mining.settings_file import read_table, settings_from
from tcon.model.errors import InputError

Config = str | os.PathLike[str] | Mapping[str, Any] | None


def settled(config: Config, preset: str | None, seed: int | None, reading: Mapping[str, Any]) -> Settings:
    """The settings for one run; `reading` holds keyword arguments of `read`."""
    table = config or {} if config is None or isinstance(config, Mapping) else read_table(config)
    try:
        named = settings_from(table).preset
        settings = settings_from(table, presets.defaults(preset or named))
    except InputError as error:
        raise InputError(error.message, config if isinstance(config, str | os.PathLike) else None) from None
    given = {
        "input": {key: value for key, value in reading.items() if value is not None},
        "seed": seed,
        "preset": preset,
    }
    return settings_from({key: value for key, value in given.items() if value is not None}, settings)


def reading_of(settings: Settings) -> dict[str, Any]:
    """The keyword arguments of `read` that the settings give."""
    return {key: value for key, value in asdict(settings.input).items() if value not in (None, ())}
