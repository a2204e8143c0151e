"""Conditions, shares and the camera's settings, as a reader is told them."""

from typing import Any

from cfabench.patterns import Pattern
from cfabench.sensor.conditions import get_condition

_CONDITIONS = {
    "clean": "no noise",
    "sigma": "Gaussian noise, σ = {:g}/255 on every sample",
    "db": "Gaussian noise, {:g} dB",
    "e": "{:g} electrons at white",
    "lux": "{:g} lux on the scene",
}
CAMERA_SETTINGS = {
    "pixel_pitch": "Pixels of {:g} µm",
    "f_number": "A lens at f/{:g}",
    "exposure_time": "An exposure of at most {:g} s",
    "full_well": "A well of {:g} electrons",
    "read_noise": "Read noise of {:g} electrons",
    "bits": "A converter of {} bits",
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
    condition = get_condition(noise)
    return _CONDITIONS[condition.unit].format(condition.level)


def brightest_first(noise: str) -> tuple[int, float]:
    """Return a sort key: by unit, since units do not compare, and then brightest first."""
    condition = get_condition(noise)
    light = -condition.level if condition.unit == "sigma" else condition.level
    return ("clean", "sigma", "db", "e", "lux").index(condition.unit), -light


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def with_share(name: str, pattern: Pattern) -> str:
    return f"{name} ({percent(pattern.share('W'))} W)"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def setting_in_words(name: str, value: Any) -> str:
    return _NONE[name] if not value and name in _NONE else CAMERA_SETTINGS[name].format(value)
