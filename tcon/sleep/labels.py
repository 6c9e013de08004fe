"""The names by which scoring rules know the detectors' intervals. They are part of the rule format."""

from pathlib import Path

from tcon.model.resources import GRAMMARS

SIGNALS = {"airflow": "airflow", "thorax": "ribcage", "abdomen": "abdominal", "saturation": "saturation"}
"""The roles of the channels that are scored, and the word for each in a label."""

BELTS = ("thorax", "abdomen")

REDUCTIONS = {role: f"{SIGNALS[role]} reduction" for role in ("airflow", *BELTS)}
RECOVERY = "airflow recovery"
DESATURATION, RESATURATION = "desaturation", "resaturation"


def artifact(role: str, heavy: bool) -> str:
    """The label of a channel's weak or heavy artifacts."""
    return f"{'heavy' if heavy else 'weak'} {SIGNALS[role]} artifact"


SENSORS = {
    **{label: role for role, label in REDUCTIONS.items()},
    RECOVERY: "airflow",
    DESATURATION: "saturation",
    RESATURATION: "saturation",
    **{artifact(role, heavy): role for role in SIGNALS for heavy in (False, True)},
}
"""Each label, and the role of the channel that shows it."""

AROUSAL = "scored arousal"
"""The label of the arousals that the user gives with a night."""

THIRDS = ("early", "middle", "late")

ATTRIBUTES = {
    **dict.fromkeys(
        (
            "reduction",
            "deepest",
            "sustained",
            "cessation",
            "thermal dip",
            "cycle",
            "crescendo",
            "dip",
            "rebound",
            "wander",
            "restlessness",
            "irregularity",
            "ribcage dip",
            "abdominal dip",
            "neighbours",
            "belts",
        )
    ),
    **dict.fromkeys(
        ("airflow sensor", "artifact inside", "artifact nearby", "drop", "nadir", "plateau", "rise")
    ),
    **dict.fromkeys(f"{third} {measure}" for third in THIRDS for measure in ("movement", "correlation")),
    "cause": frozenset({"signal loss", "overflow"}),
}
"""Each attribute that some of these intervals have, with the texts that it can hold unless it is a number."""

EVENT = "respiratory event"
"""The temporal pattern whose matches are reported, each under the name of its alternative."""

COUNTED_DESATURATION = "counted desaturation"
"""The rule whose matches make the desaturation index."""

CHEYNE_STOKES = "Cheyne-Stokes breathing"
"""The rule whose matches are summed as the time in such breathing."""

DEFAULT_RULES = "apnea"


def shipped() -> dict[str, Path]:
    """The rule files that come with tcon, by name."""
    return {path.stem: path for path in sorted(GRAMMARS.glob("*.tcon"))}
