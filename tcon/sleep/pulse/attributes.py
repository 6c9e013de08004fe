"""The attributes of a candidate: those of the thesis's Appendix B and a few more. They are part of the rule format."""

from __future__ import annotations

from tcon.sleep.pulse.labels import AMPLITUDE_FALL, HEART_RATE_RISE, MOVEMENT, OXYGEN_FALL, OXYGEN_RISE

LOCAL_OXYGEN, LOCAL_PULSE = "local oxygen index", "local pulse index"
STRENGTH = "strength"

_CHANGE = {"duration": "seconds", "percent": "percent of its start", "slope": "percent a second"}
_SWING = {"duration": "seconds", "percent": "points of saturation", "slope": "points a second"}
_ENERGY = "log10 of its ratio to the background"

MEASURES = {
    AMPLITUDE_FALL: {**_CHANGE, "baseline": "percent of its median"},
    HEART_RATE_RISE: {**_CHANGE, "baseline": "beats a minute"},
    OXYGEN_FALL: _SWING,
    OXYGEN_RISE: _SWING,
    MOVEMENT: {"duration": "seconds", "energy": _ENERGY, "peak energy": _ENERGY},
}
"""What a candidate takes over from each of its signs, with the units."""

LAGS = {
    "heart rate lag": ((AMPLITUDE_FALL, "end"), (HEART_RATE_RISE, "end")),
    "oxygen fall lag": ((AMPLITUDE_FALL, "end"), (OXYGEN_FALL, "end")),
    "oxygen rise lag": ((AMPLITUDE_FALL, "end"), (OXYGEN_RISE, "start")),
    "movement lag": ((AMPLITUDE_FALL, "end"), (MOVEMENT, "start")),
    "oxygen dip duration": ((OXYGEN_FALL, "start"), (OXYGEN_RISE, "end")),
    "movement to oxygen fall": ((MOVEMENT, "start"), (OXYGEN_FALL, "start")),
    "movement to oxygen rise": ((MOVEMENT, "start"), (OXYGEN_RISE, "start")),
}
"""Each attribute that is the time from an edge of one sign to an edge of another."""

MEANINGS = {
    **dict.fromkeys(MEASURES, "whether there is one"),
    **{f"{sign} {name}": unit for sign, measures in MEASURES.items() for name, unit in measures.items()},
    **{name: f"seconds from {a} {one} to {b} {other}" for name, ((a, one), (b, other)) in LAGS.items()},
    STRENGTH: "the weighted sum of its signs' sizes",
    "periodic amplitude": "whether it swings regularly",
    "amplitude period": "seconds",
    "periodic oxygen": "whether it swings regularly",
    "oxygen period": "seconds",
    "oxygen recovers": "whether it comes back to within a point",
    "oxygen range": "points in the 2 min around",
    "wide oxygen range": "points in the 5 min around",
    LOCAL_OXYGEN: "3-point oxygen rises an hour",
    LOCAL_PULSE: "30% amplitude falls an hour",
    "REM": "whether in REM sleep",
}
"""Every attribute, with its unit or meaning."""

FLAGS = {
    **{f"{sign} {name}": (sign,) for sign, measures in MEASURES.items() for name in measures},
    **{name: (one, other) for name, ((one, _), (other, _)) in LAGS.items()},
    "amplitude period": ("periodic amplitude",),
    "oxygen period": ("periodic oxygen",),
    "oxygen recovers": (OXYGEN_FALL, OXYGEN_RISE),
}
"""For an attribute that may have no value, the attributes that say whether it has one."""
