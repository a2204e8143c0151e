"""The jobs `train` and `design`, with their settings checked before they start."""

from collections.abc import Mapping
from typing import Any

from cfabench.engine.jobs import Job
from cfabench.errors import InputError
from cfabench.fitting.learning.corpus import find_folder, open_corpus
from cfabench.io.config import DESIGNED, SENSOR_KEYS, Config, tool_settings
from cfabench.patterns import define_pattern
from cfabench.sensor.conditions import get_condition

WEIGHTS = "results/train/weights.npz"


def plan_training(config: Config) -> Job:
    settings = _with_images("train", tool_settings(config, "train"))
    return Job(
        WEIGHTS, "cfabench.fitting.learning.train.train", settings, computes=True, echoes=True
    )


def plan_design(config: Config) -> Job:
    settings = tool_settings(config, "design")
    _check_design(settings)
    settings["sensor"] = {key: config[key] for key in SENSOR_KEYS if key in config}
    function, settings = "cfabench.fitting.design.run.design", _with_images("design", settings)
    return Job(str(DESIGNED), function, settings, computes=True, echoes=True)


def _with_images(tool: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    open_corpus(folder := find_folder(tool, settings))
    return {**settings, "images": str(folder)}


def _check_design(settings: Mapping[str, Any]) -> None:
    rows, columns = settings["size"]
    if rows * columns < 3:
        raise InputError(
            f"design: a tile of {rows} x {columns} cannot hold three filters. Enlarge it."
        )
    if get_condition(settings["noise"]).unit == "lux":
        raise InputError(
            "design: the closed form has no spectral camera. Give the light as 100e, say."
        )
    define_pattern(settings["filters"], tile=settings["filters"])  # refuses too few colours
