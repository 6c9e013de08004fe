"""The names by which pulse rules know the detectors' intervals. They are part of the rule format."""

from tcon.model.knowledge import KnowledgeBase

AMPLITUDE_FALL, HEART_RATE_RISE = "amplitude fall", "heart rate rise"
OXYGEN_FALL, OXYGEN_RISE = "oxygen fall", "oxygen rise"
MOVEMENT = "arm movement"

SENSORS = {
    AMPLITUDE_FALL: "pulse",
    HEART_RATE_RISE: "pulse",
    OXYGEN_FALL: "saturation",
    OXYGEN_RISE: "saturation",
    MOVEMENT: "movement",
}
"""Each sign of a respiratory event, and the role of the channel that shows it."""

ROLES = tuple(dict.fromkeys(SENSORS.values()))

CANDIDATE = "candidate"
"""A stretch that may be a respiratory event, with the signs around its end as attributes."""

KINDS = {
    "combined candidate": ("pulse", "saturation"),
    "oxygen candidate": ("saturation",),
    "pulse candidate": ("pulse",),
}
"""Candidates that are found from just these sensors, the best first. Each kind has a tree of its own."""

EVENT = "respiratory event"
"""The rule whose matches are reported."""

PROBABILITY = "probability"
"""How the name begins of the candidates' fuzzy variable whose sum is the expected number of events."""


def applies(kb: KnowledgeBase) -> bool:
    """Whether `kb` scores a night from the finger and the wrist, and not from its breathing."""
    return not {CANDIDATE, *KINDS, *SENSORS}.isdisjoint(kb.inputs)
