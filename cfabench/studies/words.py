"""Conditions, shares and the camera's settings, as a reader is told them."""

from collections.abc import Sequence
from typing import Any

from cfabench.patterns import Pattern
from cfabench.sensor.conditions import listed_condition

_CONDITIONS = {
    "clean": "no noise",
    "sigma": "Gaussian noise, σ = {:g}/255 on every sample",
    "db": "Gaussian noise, {:g} dB",
    "e": "{:g} electrons at white",
    "iso": "a phone's noise at ISO {:g}",
    "lux": "{:g} lux on the scene",
}
CAMERA_SETTINGS = {
    "pixel_pitch": "Pixels of {:g} µm",
    "f_number": "A lens at f/{:g}",
    "exposure_time": "An exposure of at most {:g} s",
    "full_well": "A well of {:g} electrons",
    "read_noise": "Read noise of {:g} electrons",
    "bits": "A converter of {} bits",
    "gain": "A gain of {:g} digital numbers an electron",
    "crosstalk": "Crosstalk of {:.1%} at 550 nm",
    "row_noise": "Row noise of {:g} electrons",
    "dark_current": "Dark current of {:g} electrons a second",
    "prnu": "PRNU of {:.1%}",
    "dsnu": "DSNU of {:g} electrons",
    "defects": "{:.3%} of pixels hot or dead",
    "lens_blur": "Blur of {:g} pixels beyond diffraction",
}
_NONE = {
    "crosstalk": "No crosstalk",
    "row_noise": "No row noise",
    "dark_current": "No dark current",
    "prnu": "No PRNU: every pixel has the same gain",
    "dsnu": "No DSNU: every pixel has the same offset",
    "defects": "No hot or dead pixels",
    "lens_blur": "No blur beyond diffraction",
}


def condition_in_words(noise: str) -> str:
    condition = listed_condition(noise)
    return condition.label or _CONDITIONS[condition.unit].format(condition.level)


def brightest_first(noise: str) -> tuple[int, float]:
    """Return a sort key: by unit, since units do not compare, and then brightest first."""
    condition = listed_condition(noise)
    light = -condition.level if condition.unit in ("sigma", "iso") else condition.level
    return ("clean", "sigma", "db", "e", "iso", "lux", "own").index(condition.unit), -light


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def with_share(name: str, pattern: Pattern) -> str:
    return f"{name} ({percent(pattern.share('W'))} W)"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def listed(names: Sequence[str]) -> str:
    """Return the names as in a sentence: "a, b and c"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def setting_in_words(name: str, value: Any) -> str:
    if name == "gain" and isinstance(value, str):
        return "Analogue gain that follows the light" if value == "auto" else "The lowest gain"
    return _NONE[name] if not value and name in _NONE else CAMERA_SETTINGS[name].format(value)
