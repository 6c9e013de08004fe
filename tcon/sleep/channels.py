"""Which channel of a recording is the airflow, which the oximeter, and so on."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping

import numpy as np

from tcon.model.errors import InputError
from tcon.model.recording import Channel, Recording

ROLES = {
    "airflow": "airflow",
    "thermal": "thermal airflow sensor",
    "thorax": "ribcage belt",
    "abdomen": "abdominal belt",
    "saturation": "oxygen saturation",
    "sound": "snoring sound",
    "pulse": "pulse wave",
    "movement": "actigraph",
    "position": "body position",
}
"""Each role, and what it is called in messages."""

LEAST_SECONDS, MOST_DAYS = 60, 7

NONE = "none"
"""The choice that leaves a role empty."""

_THERMAL = r"\btherm|\bnew ?air|oro ?nasal|\bflow th\b|\bt ?flow"
_USUAL = {
    "airflow": (
        r"nasal ?pres|\bn ?press?\b|\bp ?(flow|nasal|naf)|\bptaf|cann?ul|flow p\b|press\w* (flow|nasal)",
        r"air ?flow|^(resp )?flow( \d)?$|\bnaf|nasal|\bnaso|\bresp n\b|" + _THERMAL,
        r"flow|fluss|\bflux|\bflujo|\bdebit",
        r"^(resp|respiration|breath|breathing|air)$",
    ),
    "thermal": (_THERMAL, r"^air ?flow$"),
    "thorax": (
        r"\btho(r|\b)|\btorax|chest|rib ?cage|\bribs?\b|\bv ?(th|rc)\b|\brc\b|\bthx|\bresp c\b|brust",
    ),
    "abdomen": (r"\babd|\bv ?ab\b|\bresp a\b|belly|bauch|^ab$",),
    "saturation": (r"^s[pa] ?[o0] ?2$", r"s[pa] ?[o0] ?2|satur|\bo ?sat|\bsat\b|oxygen|\bo 2 sat|^oximet"),
    "sound": (r"snor|schnarch|ronfl|ronqu", r"phono|\bmic(ro\w*)?\b|sound|audio"),
    "pulse": (r"pleth|\bppg|\bpat\b|\bbvp\b|pulse ?wave", r"^pulse?$"),
    "movement": (r"actigra|actimet|\bacti\b|activity|^move(ment)?s?$",),
    "position": (
        r"^(body |sleep )?(pos|posn|position|posture)$|^body$|^bodypos|^pos ?angle|^(korper)?lage$",
        r"position",
    ),
}
"""The usual names for each role, the best first. They are matched against `_words`."""

_NEVER = re.compile(
    r"event|hypno|stage|stade|annot|label|marker|scor|truth|apno?ea|apnoe|hypopn"  # somebody's scoring
    r"|\bimp\b|imp.*dance|status|\bstat\b|quality|limit|flatten|leak|\brate\b|phase|\b(e[cekmo]g)\b|desat"
)
_LAST = re.compile(r"inductance|\bcal\b|\brip flow|\bx ?flow|\bb b\b")
_BEATS = re.compile(r"bpm|/ ?min|beats", re.IGNORECASE)
_SLOWEST_WAVE = 10.0
"""Hertz. A channel called 'Pulse' that is sampled more slowly holds the pulse rate."""


def require_a_night(recording: Recording) -> None:
    """Refuse a recording that is too short to show breathing, or so long that its seconds would fill the memory."""
    if math.ceil(recording.duration) < LEAST_SECONDS:
        raise InputError(
            f"'{recording.name}' is too short: it lasts under a minute ({recording.duration:.3g} s)"
        )
    if (days := recording.duration / 86_400) > MOST_DAYS:
        raise InputError(f"'{recording.name}' lasts {days:,.0f} days, but the limit for sleep is {MOST_DAYS}")


def candidates(recording: Recording, role: str) -> list[Channel]:
    """The channels whose names suit `role`, the best first. Channels that hold a scoring never do."""
    ranked = []
    for channel in recording.channels:
        words = _words(channel.name)
        if (
            (channel.categories and role != "position")
            or _NEVER.search(words)
            or not _plausible(channel, role, words)
        ):
            continue
        ranks = [rank for rank, usual in enumerate(_USUAL[role]) if re.search(usual, words)]
        if ranks:
            thermal = bool(re.search(_THERMAL, words)) and role == "airflow"
            ranked.append(((bool(_LAST.search(words)), ranks[0], thermal), channel))
    return [channel for _, channel in sorted(ranked, key=lambda pair: pair[0])]


def choices(
    recording: Recording, chosen: Mapping[str, str] | None = None, roles: Iterable[str] = ROLES
) -> dict[str, list[Channel]]:
    """For each of `roles`, the channels to try in turn.

    `chosen` overrides the usual names: it maps a role to a channel's name, or to "none".
    """
    chosen = chosen or {}
    for role in chosen:
        if role not in ROLES:
            raise InputError(f"'{role}' is not the role of a channel; choose from {', '.join(ROLES)}")
    named = {role: _named(recording, name, role) for role, name in chosen.items()}
    taken = [channel.name for channels in named.values() for channel in channels]
    for name in taken:
        if taken.count(name) > 1:
            raise InputError(f"channel '{name}' is given for two roles")
    return {
        role: named[role]
        if role in named
        else [c for c in candidates(recording, role) if c.name not in taken]
        for role in roles
    }


def find(
    recording: Recording, chosen: Mapping[str, str] | None = None, roles: Iterable[str] = ROLES
) -> dict[str, Channel]:
    """The best channel for each of `roles` that has one. A channel that never changes is passed over."""
    found: dict[str, Channel] = {}
    for role, channels in choices(recording, chosen, roles).items():
        alive = [channel for channel in channels if varies(channel) and channel not in found.values()]
        if alive:
            found[role] = alive[0]
    return found


def varies(channel: Channel) -> bool:
    """Whether the channel has two different values."""
    values = channel.values
    return len(values) > 0 and bool(np.fmax.reduce(values) > np.fmin.reduce(values))


def _named(recording: Recording, name: str, role: str) -> list[Channel]:
    if name not in recording and name.casefold() == NONE:
        return []
    alike = [known for known in recording.names if known.casefold() == name.strip().casefold()]
    channel = recording[alike[0] if len(alike) == 1 else name]
    if channel.categories and role != "position":
        raise InputError(f"channel '{channel.name}' of '{recording.name}' holds text, not a signal")
    return [channel]


def _plausible(channel: Channel, role: str, words: str) -> bool:
    if role == "pulse":
        return channel.rate >= _SLOWEST_WAVE and not _BEATS.search(channel.unit) and not _is_a_rate(channel)
    others = {"airflow": ("thorax", "abdomen", "sound"), "saturation": ("pulse",)}.get(role, ())
    return not any(re.search(_USUAL[other][0], words) for other in others)


def _is_a_rate(channel: Channel) -> bool:
    """A pulse rate that is stored at a wave's speed stays the same from sample to sample."""
    middle = channel.values[len(channel.values) // 2 :][:10_000]
    return _words(channel.name).startswith("puls") and len(middle) > 1 and np.mean(np.diff(middle) == 0) > 0.9


def _words(name: str) -> str:
    """`name` in lower case without accents, its words and numbers set off by single spaces."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    plain = re.sub(r"\s*[(\[][^)\]]{0,2}[)\]]$", "", plain)  # a short unit, as in 'SpO2 (%)'
    return " ".join(re.findall(r"[a-z]+|\d+", plain.casefold()))
