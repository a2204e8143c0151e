"""Which of the sensor's settings bear on a mosaic."""

from collections.abc import Mapping
from typing import Any

from cfabench.conditions import Condition
from cfabench.patterns import Pattern

READ_NOISE = 2.0  # electrons
FULL_WELL = 10_000.0


def settings_for(
    given: Mapping[str, Any], pattern: Pattern, condition: Condition
) -> dict[str, Any]:
    """Keywords for `capture`, less those without effect, so that equal cells get one key."""
    settings = {}
    if pattern.with_white(given.get("white_weights")) != pattern:
        settings["white_weights"] = given["white_weights"]
    if condition.unit == "e":
        settings["read_noise"] = given.get("read_noise", READ_NOISE)
        settings["full_well"] = given.get("full_well", FULL_WELL)
    if condition.unit == "lux":
        settings["camera"] = given.get("camera", {})
    return settings
