"""Noise conditions by name, and the sensor's settings that bear on each. It imports no JAX."""

import re
from collections.abc import Collection, Mapping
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
    "iso3200": "the raw protocol: an unprocessed photograph with a phone's noise; 100 to 12800",
    "10lux": "the spectral camera, by the light on the scene; any figure",
}
SIGMA_SCALE = 255
READ_NOISE = 2.0  # electrons
FULL_WELL = 10_000.0  # electrons
LEAST_WHITE_SENSITIVITY = 1
MOST_WHITE_SENSITIVITY = 10

_RANGES = {"sigma": (0.0, SIGMA_SCALE), "db": (0.0, 120.0), "e": (0.01, 1e7), "lux": (1e-3, 1e6)}
_RANGES["iso"] = (100, 12_800)
_NUMBER = r"\d+\.?\d*|\.\d+"


@dataclass(frozen=True)
class Condition:
    # "clean", "sigma", "db", "e", "iso" or "lux"; "custom" for a level of `custom_noise`; or "own"
    # for one that a study names.
    unit: str
    level: float = 0.0
    label: str = ""  # the name of a custom one, or of a study's own

    @property
    def name(self) -> str:
        level = f"{self.level:.10g}"
        names = {"clean": "clean", "sigma": f"sigma{level}", "iso": f"iso{level}"}
        return self.label or names.get(self.unit, level + self.unit)

    @property
    def kind(self) -> str:
        """What it shares with the conditions that one sentence describes."""
        return self.label or self.unit

    @property
    def title(self) -> str:
        """Return the condition as a table's heading shows it."""
        forms = {"clean": "Noise-free", "sigma": "σ = {}", "db": "{} dB", "e": "{} electrons"}
        forms |= {"iso": "ISO {}", "lux": "{} lux"}
        return self.label or forms[self.unit].format(f"{self.level:.10g}")

    @property
    def is_raw(self) -> bool:
        return self.unit in ("iso", "custom")

    @property
    def is_gaussian(self) -> bool:
        return self.unit in ("sigma", "db")


def get_condition(noise: str, custom: Collection[str] = ()) -> Condition:
    """Return the condition of a name such as "sigma10" or "iso3200", or of one of `custom`."""
    if noise in custom:
        if listed_condition(noise).unit != "own":
            raise InputError(f"custom_noise: the name '{noise}' is taken. Choose another.")
        return Condition("custom", label=noise)
    text = str(noise).lower().replace(" ", "")
    if text == "clean":
        return Condition("clean")
    parts = re.fullmatch(rf"(?P<level>{_NUMBER})(?P<unit>db|e|lux)", text)
    parts = parts or re.fullmatch(rf"(?P<unit>sigma|iso)(?P<level>{_NUMBER})", text)
    if not parts:
        raise _misspelt(noise, text, custom)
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


def _misspelt(noise: str, text: str, custom: Collection[str]) -> InputError:
    """Return the error for an unknown name, with our spelling if it looks like a σ.

    Papers write σ in many ways, and a bare number could be in any unit.
    """
    parts = re.fullmatch(rf"(?:sigma|σ|s)?[=_:-]?({_NUMBER})(/255\.?0?)?(?:sigma|σ)?", text)
    if not parts:
        error = unknown("noise condition", noise, [*EXAMPLES, *custom])
        others = "Any other figure works after sigma or iso, or before db, e or lux."
        return InputError(f"{error} {others}")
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


def phone_noise(iso: Any) -> tuple[Any, Any]:
    """Return a and b of the variance a x + b, with white at 1.

    The fit is that of Wang et al. (2020) to a phone, in 10-bit numbers of which 959 reach white.
    """
    shot = 5.995e-4 * iso + 8.689e-3
    read = 7.118e-7 * iso**2 + 6.515e-4 * iso + 0.1149
    return shot / 959, read / 959**2


def has_raw_values(noise: str, settings: Mapping[str, Any]) -> bool:
    """Return whether a capture has raw values to score. `settings` are from `settings_for`."""
    is_linear = bool(settings.get("linear"))
    return is_linear or "custom_noise" in settings or listed_condition(noise).is_raw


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
        return {key: value for key, value in given.items() if key != "custom_noise"}
    settings: dict[str, Any] = {}
    if given.get("linear") and condition.unit != "lux":
        settings["linear"] = True
    if condition.unit == "custom":
        settings["custom_noise"] = {condition.label: given["custom_noise"][condition.label]}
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
