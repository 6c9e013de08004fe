"""What the name of a column says about it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache

from tcon.io.tables.cells import TIME_WORDS, UNIT

_NAMES = {
    # The roles in an interval table's header. Of several names, the earlier wins.
    "start": "start onset begin beginning starttime onsettime begintime tstart timestart startedat from t0 "
    "startdate startdatetime starttimestamp startframe startsample beginn anfang début inicio",
    "end": "end stop offset finish endtime stoptime offsettime tend tstop timeend endedat to until t1 "
    "enddate enddatetime endtimestamp endframe endsample ende fin",
    "duration": "duration dur length dauer durée duración",
    "label": "label name event eventname eventtype behavior behaviour description annotation annotations "
    "trialtype type stage sleepstage state class activity symbol category text",
    "channel": "channel",
    "recording": "recording",
    "level": "level",
    # Time, and the numbers of rows.
    "time": "time timestamp timestamps datetime date elapsed elapsedtime timeelapsed unixtime epochtime "
    "systemtime clocktime localtime utctime timeutc reltime relativetime zeit zeitstempel uhrzeit datum temps "
    "heure tiempo tempo tijd tid czas время 时间 時間",
    "maybe time": " ".join(("t ts clock tick ticks unix xvalue", *TIME_WORDS)),
    "year": "year yr yy yyyy jahr année año",
    "ending": "complete completed completion finished ended stopped closed done cleared resolved",
    "span": "seconds secs minutes mins hours",
    "start date": "startdate begindate onsetdate date datum day",
    "end date": "enddate stopdate",
    "counter": "unnamed0 index idx row sample frame subframe no line record epoch seq nseq sequence packet "
    "pkt counter",
    # What a row of a log is: something that happens, or that lasts.
    "event": "label event eventname eventtype annotation marker action alarm alert ereignis événement evento "
    "conceptname eventcode eventlabel message meldung description",
    "doing": "activity activityname behavior behaviour task step operation",
    "stage": "stage sleepstage stages hypnogram stadium schlafstadium stade",
    "state": "state status mode phase posture position zustand état estado",
    "vague": "name description type category text class comment comments remark remarks note notes",
    # Whose a row is.
    "case": "case observation trace caseconcept",
    "subject": "subject patient participant recording entity session trial individual animal video clip file",
    "thing": "order ticket job batch lot visit trip incident",
    "sensor": "sensor entity channel signal variable metric measurement field parameter tag topic series "
    "ch chan item key device machine maschine tier track asset point",
    "actor": "user who actor person resource orgresource operator host",
    # The other columns of a long table.
    "value": "value val reading state measurement wert messwert valeur valor",
    "quality": "quality qualitycode status flag flags table result validity",
    "unit": "unit units uom unitofmeasurement einheit unité",
    # The first cell of a last row that sums up the others.
    "total": "total totals grandtotal sum mean average summe gesamt",
}
_RANKS = {kind: {name: rank for rank, name in enumerate(names.split())} for kind, names in _NAMES.items()}
_IDENTIFIER = "(?:id|name|no|nr|num|number)$"
_ENDINGS = {
    **dict.fromkeys(("case", "subject", "thing", "sensor", "actor"), re.compile(_IDENTIFIER)),
    "counter": re.compile("(?<=.)(?:s|id|no|nr|num|number|index|count|counter)$"),
}
"""What may follow a name without changing its meaning."""

_HEADER_ROLES = ("start", "end", "duration", "label", "channel", "recording", "level")
TIME_ROLES = ("start", "end", "duration")


def means(name: str, *kinds: str) -> bool:
    """Whether a name is one of those for any of the `kinds`."""
    key = _key(name)
    return any(
        key in _RANKS[kind] or (kind in _ENDINGS and _ENDINGS[kind].sub("", key) in _RANKS[kind])
        for kind in kinds
    )


def ranked(names: Sequence[str], *kinds: str) -> list[int]:
    """The positions of the names that mean one of the `kinds`, the surest first."""
    found: list[int] = []
    for kind in kinds:
        ranks = _RANKS[kind]
        meant = [at for at, name in enumerate(names) if at not in found and means(name, kind)]
        found += sorted(
            meant, key=lambda at: (ranks.get(_key(names[at]), len(ranks)), names[at] not in ranks)
        )
    return found


def mentions(name: str, *kinds: str) -> bool:
    """Whether any word of a name is one for the `kinds`."""
    return any(word in _RANKS[kind] for word in _words(name) for kind in kinds)


def unit_of(name: str) -> str:
    """The unit in a name such as "flow (L/min)" or "flow [L/min]"."""
    bracket = re.search(r"\S ?[(\[]([^()\[\]]{1,20})[)\]]$", name)
    return bracket[1].strip() if bracket and UNIT.fullmatch(bracket[1].strip()) else ""


def time_unit_of(name: str, unit: str = "") -> str | None:
    """The unit of time that a column's unit, or the last word of its name, states. "ss.msec" is seconds."""
    stated = (unit or unit_of(name)).casefold()
    words = _words(re.sub(r"(?i)\b(ss?|sec)\.\w+", r"\1", name[:200]))
    return TIME_WORDS.get(stated.partition(".")[0] or (words[-1] if words else ""))


def is_time(name: str) -> bool:
    """Whether a name surely means the time of each row."""
    return means(name, "time")


def may_be_time(name: str) -> bool:
    """Whether a name means time if the column's numbers rise. "X (s)" does."""
    axis = re.fullmatch(r"[tx]\d*", _key(name)) and time_unit_of(name)
    return means(name, "maybe time") or mentions(name, "time") or bool(axis)


def is_symbol(name: str) -> bool:
    """Whether a name is one letter without a unit of time, other than the t of time."""
    return len(_key(name)) == 1 and not name.startswith("t") and unit_of(name).casefold() not in TIME_WORDS


def is_counter(name: str) -> bool:
    """Whether a name means the number of each row."""
    return not _key(name) or means(name, "counter")


def is_identifier(name: str) -> bool:
    """Whether a name means whose a row is, so that its numbers measure nothing."""
    return means(name, "case", "subject", "thing", "sensor", "actor") or _words(name)[-1:] == ["id"]


def counts_samples(name: str) -> bool:
    """Whether a name such as "start_frame" says that its times count frames or samples."""
    return re.search(r"(?i)(?:frame|sample)s?\W?$", name[-20:]) is not None


def named_roles(names: Sequence[str]) -> dict[str, int]:
    """The position of the surest name for each role that has one."""
    roles = {role: found[0] for role in _HEADER_ROLES if (found := ranked(names, role))}
    return roles | ({"label": 2} if [_key(name) for name in names[1:3]] == ["level", "name"] else {})


def interval_roles(names: Sequence[str]) -> dict[str, int]:
    """The positions of an interval table's columns by role, or nothing if the names are not a table's."""
    roles = named_roles(names)
    clocks = [position for position, name in enumerate(names) if is_time(name)]
    if "start" not in roles and clocks and "label" in roles and "duration" in map(_key, names):
        roles["start"] = clocks[-1]
        roles.pop("end", None)
    elif "start" not in roles or (clocks and not {"label", "end"} <= roles.keys()):
        return {}
    return roles if roles.keys() & {"end", "duration", "label"} else {}


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name[:200]).casefold())


@lru_cache(maxsize=8192)
def _key(name: str) -> str:
    """A name without its case, its punctuation, and its unit or format."""
    bare = re.sub(r"(?<=\S) ?[(\[][^()\[\]]*[)\]]\s*$", "", name[:200])
    words = _words(re.sub(r"(?i)(?<=\w)\W+(?:hh:mm\S*|mm:ss\S*|ss\.\w+)$", "", bare))
    if len(words) > 1 and words[-1] in TIME_WORDS:
        words = words[:-2] if len(words) > 2 and words[-2] == "in" else words[:-1]
    return "".join(words)
