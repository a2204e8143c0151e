"""Noise conditions by name."""

import re
from dataclasses import dataclass

from cfabench.errors import InputError, unknown

EXAMPLES = {
    "clean": "no noise",
    "23db": "Gaussian noise on sRGB values, as in Oh 2017; any figure in dB",
    "20db": "the same, stronger",
    "100e": "shot and read noise on linear values, by electrons at white; any figure",
    "10lux": "the spectral camera, by the light on the scene; any figure",
}

_RANGES = {"db": (0.0, 120.0), "e": (0.01, 1e7), "lux": (1e-3, 1e6)}


@dataclass(frozen=True)
class Condition:
    unit: str  # "clean", "db", "e" or "lux"
    level: float = 0.0

    @property
    def name(self) -> str:
        return "clean" if self.unit == "clean" else f"{self.level:.10g}{self.unit}"


def get_condition(noise: str) -> Condition:
    text = str(noise).lower().replace(" ", "")
    if text == "clean":
        return Condition("clean")
    parts = re.fullmatch(r"(\d+\.?\d*|\.\d+)(db|e|lux)", text)
    if not parts:
        error = unknown("noise condition", noise, EXAMPLES)
        raise InputError(f"{error} Any other figure works with db, e or lux after it.")
    level, unit = float(parts[1]), parts[2]
    least, most = _RANGES[unit]
    if not least <= level <= most:
        raise InputError(f"noise condition '{noise}': give {least:g} to {most:.0f} {unit}.")
    return Condition(unit, level)
