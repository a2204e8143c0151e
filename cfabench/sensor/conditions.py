"""Noise conditions by name, and the sensor's settings that bear on each. It imports no JAX."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cfabench.errors import InputError, unknown
from cfabench.patterns import Pattern

EXAMPLES = {
    "clean": "no noise",
    "sigma10": "Gaussian noise of σ = 10/255 on every sample, W too, unclipped; any figure",
    "23db": "Gaussian noise on sRGB values, as in Oh 2017, of which W has σ/√3; any figure in dB",
    "20db": "the same, stronger",
    "100e": "shot and read noise on linear values, by electrons at white; any figure",
    "10lux": "the spectral camera, by the light on the scene; any figure",
}
SIGMA_SCALE = 255
READ_NOISE = 2.0  # electrons
FULL_WELL = 10_000.0  # electrons
LEAST_WHITE_SENSITIVITY = 1
MOST_WHITE_SENSITIVITY = 10

_RANGES = {"sigma": (0.0, SIGMA_SCALE), "db": (0.0, 120.0), "e": (0.01, 1e7), "lux": (1e-3, 1e6)}
_NUMBER = r"\d+\.?\d*|\.\d+"


@dataclass(frozen=True)
class Condition:
    unit: str  # "clean", "sigma", "db", "e", "lux", or "own" for one that a study names
    level: float = 0.0
    label: str = ""  # the name of a study's own

    @property
    def name(self) -> str:
        level = f"{self.level:.10g}"
        names = {"clean": "clean", "sigma": f"sigma{level}", "own": self.label}
        return names.get(self.unit, level + self.unit)

    @property
    def kind(self) -> str:
        """What it shares with the conditions that one sentence describes."""
        return self.label or self.unit

    @property
    def title(self) -> str:
        """Return the condition as a table's heading shows it."""
        forms = {"clean": "Noise-free", "sigma": "σ = {}", "db": "{} dB", "e": "{} electrons"}
        return self.label or forms.get(self.unit, "{} lux").format(f"{self.level:.10g}")

    @property
    def is_gaussian(self) -> bool:
        return self.unit in ("sigma", "db")


def get_condition(noise: str) -> Condition:
    """Return the condition of a name such as "sigma10", "20db", "100e" or "10lux"."""
    text = str(noise).lower().replace(" ", "")
    if text == "clean":
        return Condition("clean")
    parts = re.fullmatch(rf"(?P<level>{_NUMBER})(?P<unit>db|e|lux)", text)
    parts = parts or re.fullmatch(rf"(?P<unit>sigma)(?P<level>{_NUMBER})", text)
    if not parts:
        raise _misspelt(noise, text)
    level = float(parts["level"])
    unit = parts["unit"]
    least, most = _RANGES[unit]
    if not least <= level <= most:
        raise InputError(f"noise condition '{noise}': give {least:g} to {most:.0f} {unit}.")
    return Condition(unit, level)


def listed_condition(noise: str) -> Condition:
    """Return the condition of a name that a run has accepted, which may be a study's own."""
    try:
        return get_condition(noise)
    except InputError:
        return Condition("own", label=noise)


def _misspelt(noise: str, text: str) -> InputError:
    """Return the error for an unknown name, with our spelling if it looks like a σ.

    Papers write σ in many ways, and a bare number could be in any unit.
    """
    parts = re.fullmatch(rf"(?:sigma|σ|s)?[=_:-]?({_NUMBER})(/255\.?0?)?(?:sigma|σ)?", text)
    if not parts:
        error = unknown("noise condition", noise, EXAMPLES)
        return InputError(f"{error} Any other figure works after sigma, or before db, e or lux.")
    level = float(parts[1])
    if not level:
        return InputError(f"unknown noise condition '{noise}'. For no noise, write clean.")
    is_share = level < 1 and not parts[2]
    sigma = f"{level * SIGMA_SCALE if is_share else level:.6g}"
    meant = f"{level:g} of white" if is_share else f"{sigma}/255"
    message = f"unknown noise condition '{noise}'. For σ = {meant}, write sigma{sigma}."
    if text == parts[1] and not is_share:
        message += f" Other units follow the number: {text}db, {text}e, {text}lux."
    return InputError(message)


def check_white_sensitivity(value: float | None) -> None:
    if value is not None and not LEAST_WHITE_SENSITIVITY <= value <= MOST_WHITE_SENSITIVITY:
        raise InputError(
            f"white_sensitivity is {value}. Give W's light over G's, from "
            f"{LEAST_WHITE_SENSITIVITY} to {MOST_WHITE_SENSITIVITY}."
        )


def settings_for(
    given: Mapping[str, Any], pattern: Pattern, condition: Condition
) -> dict[str, Any]:
    """Return the keywords for `capture`, less those without effect, so equal cells get one key."""
    if condition.unit == "own":
        return dict(given)
    settings = {}
    if pattern.with_white(given.get("white_weights")) != pattern:
        settings["white_weights"] = given["white_weights"]
    by_light = condition.unit not in ("clean", "sigma")
    if given.get("white_sensitivity") and "W" in pattern.channels and by_light:
        settings["white_sensitivity"] = given["white_sensitivity"]
    if condition.unit == "e":
        settings["read_noise"] = given.get("read_noise", READ_NOISE)
        settings["full_well"] = given.get("full_well", FULL_WELL)
    if condition.unit == "lux":
        settings["camera"] = given.get("camera", {})
    return settings
