"""Noise conditions in words, for captions."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from cfabench.patterns import Pattern
from cfabench.sensor.binning import binning_of, bins_under
from cfabench.sensor.conditions import listed_condition

# A noise condition, a pattern, and what `settings_for` returns for the two.
CaptureSettings = tuple[str, Pattern, Mapping[str, Any]]


def noise_notes(captures: Iterable[CaptureSettings]) -> dict[str, str]:
    """Return a sentence for each unit in use but `clean`, and those that a study describes."""
    by_unit = defaultdict(list)
    for noise, pattern, settings in captures:
        unit = noise if "custom_noise" in settings else listed_condition(noise).unit
        by_unit[unit].append((pattern, settings))
    by_unit.pop("clean", None)
    by_unit.pop("own", None)
    return {unit: _sentence(unit, used) for unit, used in by_unit.items()}


def _sentence(unit: str, used: list[tuple[Pattern, Mapping[str, Any]]]) -> str:
    if unit == "sigma":
        return (
            "Noise given as σ is Gaussian, on the scale of 0 to 255, the same on every sample "
            "(W too), and not clipped."
        )
    if unit == "lux":
        note = "Noise in lux is that of a simulated spectral camera, with that light on the scene."
        return note + _binning(used)
    whites = [_white(pattern, settings) for pattern, settings in used if "W" in pattern.channels]
    if unit == "db":
        spreads = " or ".join(dict.fromkeys(f"σ/√{quiet:.3g}" for quiet, _ in whites))
        for_white = f"; W has {spreads}" if whites else ""
        return f"Noise in dB is Gaussian, with σ that far below white, and clipped{for_white}."
    gains = " or ".join(dict.fromkeys(f"{gain:.3g}" for _, gain in whites))
    for_white = f"; W gathers {gains} times G's light" if whites else ""
    if unit != "e":
        return f"{_raw_protocol(unit, used[0][1])}{for_white}."
    reads = " or ".join(dict.fromkeys(f"{settings['read_noise']:g}" for _, settings in used))
    return (
        "Noise in electrons is shot noise on linear values, with that many at white, and "
        f"read noise of {reads} electrons{for_white}."
    )


def _raw_protocol(unit: str, settings: Mapping[str, Any]) -> str:
    values = "the linear images" if settings.get("linear") else "unprocessed photographs"
    if unit == "iso":
        return f"Noise by ISO is a phone's shot and read noise at that gain, on {values}"
    levels = settings["custom_noise"][unit]
    return f"Noise '{unit}' has the variance {levels['shot']:g} x + {levels['read']:g}, on {values}"


def _binning(used: list[tuple[Pattern, Mapping[str, Any]]]) -> str:
    sides = {p.name: bins.side for p, each in used if (bins := bins_under(p, binning_of(each)))}
    if not sides:
        return ""
    listed = ", ".join(f"{name} by {side}" for name, side in sides.items())
    return f" It bins, so results are scored against the image scaled down: {listed}."


def _white(pattern: Pattern, settings: Mapping[str, Any]) -> tuple[float, float]:
    """Return G's variance over W's under noise in dB, and W's light over G's."""
    if given := settings.get("white_sensitivity"):
        return given, given
    weights = settings.get("white_weights") or dict(pattern.filters)["W"]
    return sum(weights) ** 2 / sum(w * w for w in weights), sum(weights) / max(weights)
