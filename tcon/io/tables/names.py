"""What the name of a column says about it."""

from __future__ import annotations

import re
from collections.abc import Sequence

from tcon.io.tables.cells import UNIT

_TIME_UNITS = {
    "ns": "ns nanos nanosecond nanoseconds",
    "us": "us \u03bcs usec micros microsecond microseconds",
    "ms": "ms msec millis millisecond milliseconds",
    "s": "s sec secs second seconds sek",
    "min": "min mins minute minutes mm:ss",
    "h": "h hr hrs hour hours hh:mm",
    "d": "d day days",
}
_SPELLINGS = {spelling: unit for unit, spellings in _TIME_UNITS.items() for spelling in spellings.split()}

_ROLES = {
    "start": "start onset begin beginning starttime onsettime begintime tstart timestart startedat from t0 "
    "startdate startdatetime starttimestamp startframe startsample beginn anfang d\u00e9but inicio",
    "end": "end stop offset finish endtime stoptime offsettime tend tstop timeend endedat to until t1 "
    "enddate enddatetime endtimestamp endframe endsample ende fin",
    "duration": "duration dur length dauer dur\u00e9e duraci\u00f3n",
    "label": "label name event eventname eventtype description annotation annotations trialtype type stage "
    "sleepstage state class activity behavior behaviour symbol category text",
    "channel": "channel",
    "recording": "recording",
    "level": "level",
}
TIME_ROLES = ("start", "end", "duration")

_CLOCK_NAMES = (
    "time timestamp timestamps datetime date elapsed elapsedtime timeelapsed unixtime epochtime systemtime "
    "clocktime localtime utctime timeutc reltime relativetime zeit zeitstempel uhrzeit datum temps heure "
    "tiempo tempo tijd tid czas время 时间 時間"
)
_CLOCKS = frozenset(_CLOCK_NAMES.split())
_MAYBE_CLOCKS = frozenset(("t", "ts", "clock", "unix", "xvalue", *_SPELLINGS))
_DATES = {
    "start": ("startdate", "begindate", "onsetdate", "date", "datum", "day"),
    "end": ("enddate", "stopdate"),
}
_COUNTERS = frozenset(("", "unnamed0", "index", "idx", "row", "sample", "samples", "frame", "frames", "no"))


def unit_of(name: str) -> str:
    """The unit in a name such as "flow (L/min)" or "flow [L/min]"."""
    bracket = re.search(r"\S ?[(\[]([^()\[\]]{1,20})[)\]]$", name)
    return bracket[1].strip() if bracket and UNIT.fullmatch(bracket[1].strip()) else ""


def time_unit_of(name: str, unit: str = "") -> str | None:
    """The unit of time that a column's unit, or the last word of its name, states."""
    words = _words(name)
    stated = (unit or unit_of(name)).casefold()
    return _SPELLINGS.get(stated) or _SPELLINGS.get(stated.partition(".")[0] or (words[-1] if words else ""))


def is_time(name: str) -> bool:
    """Whether a name surely means the time of each row."""
    return _key(name) in _CLOCKS


def may_be_time(name: str) -> bool:
    """Whether a name means time if the column's numbers rise."""
    words = _words(name)
    return _key(name) in _MAYBE_CLOCKS or any(word in _CLOCKS for word in words)


def is_symbol(name: str) -> bool:
    """Whether a name is one letter, other than the t of time."""
    return len(_key(name)) == 1 and not name.startswith("t")


def is_counter(name: str) -> bool:
    """Whether a name means the number of each row."""
    return _key(name) in _COUNTERS


def names_events(name: str) -> bool:
    """Whether a name means what happened at a moment, rather than a state that lasts."""
    return _key(name) in ("label", "event", "eventname", "eventtype", "description", "annotation", "marker")


def names_dates(name: str, role: str) -> bool:
    """Whether a name means the date of an interval's "start" or "end"."""
    return _key(name) in _DATES[role]


def names_subjects(name: str) -> bool:
    """Whether a name means whose interval a row is."""
    return _key(name).removesuffix("id") in ("subject", "patient", "participant", "recording", "entity")


def counts_samples(name: str) -> bool:
    """Whether a name such as "start_frame" says that its times count frames or samples."""
    return re.search(r"(?i)(?:frame|sample)s?\W?$", name[-20:]) is not None


def interval_roles(names: Sequence[str]) -> dict[str, int]:
    """The positions of an interval table's columns by role, or nothing if the names are not a table's."""
    keys = [_key(name) for name in names]
    roles = {}
    for role, aliases in _ROLES.items():
        if (alias := next((alias for alias in aliases.split() if alias in keys), None)) is not None:
            exact = alias in names
            roles[role] = names.index(alias) if exact else keys.index(alias)
    if keys[1:3] == ["level", "name"]:
        roles["label"] = 2
    clocks = [position for position, name in enumerate(names) if is_time(name)]
    if "start" not in roles and clocks and "label" in roles and "duration" in keys:
        roles["start"] = clocks[-1]
        roles.pop("end", None)
    elif "start" not in roles or (clocks and not {"label", "end"} <= roles.keys()):
        return {}
    return roles if roles.keys() & {"end", "duration", "label"} else {}


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name[:200]).casefold())


def _key(name: str) -> str:
    """A name without its case, its punctuation and its unit."""
    words = _words(re.sub(r"(?<=\S) ?[(\[][^()\[\]]*[)\]]\s*$", "", name[:200]))
    if len(words) > 1 and words[-1] in _SPELLINGS:
        words = words[:-2] if len(words) > 2 and words[-2] == "in" else words[:-1]
    return "".join(words)
