"""The jobs `train` and `design`, with their settings checked before they start."""

from collections.abc import Mapping
from typing import Any

from cfabench.engine.jobs import Job
from cfabench.errors import InputError
from cfabench.fitting.learning.corpus import find_folder, open_corpus
from cfabench.io.config import DESIGNED, SENSOR_KEYS, Config, tool_settings
from cfabench.io.custom_patterns import define_patterns, find_pattern
from cfabench.patterns import FILTERS, define_pattern
from cfabench.sensor.conditions import get_condition

WEIGHTS = "results/train/weights.npz"
FINE_TUNING: dict[str, Any] = {
    "start": "learned",
    "steps": 1000,
    "learning_rate": 0.0005,
    "checkpoint_every": 250,
}


def plan_training(config: Config) -> Job:
    settings = _with_images("train", training_settings(config))
    return Job(
        WEIGHTS, "cfabench.fitting.learning.train.train", settings, computes=True, echoes=True
    )


def training_settings(config: Config) -> dict[str, Any]:
    """With a `pattern`, that is its definition, and the defaults are those of fine-tuning."""
    given = config.get("train", {})
    if not given.get("pattern"):
        return tool_settings(config, "train")
    pattern = find_pattern(given["pattern"], define_patterns(config.get("custom_patterns", {})))
    if len(set(pattern.channels) - set("RGBW")) > len(FILTERS) - len("RGBW"):
        raise InputError(
            f"train: pattern '{pattern.name}' has over three filters besides R, G, B and W, "
            "and training simulates no more. Use the shipped weights, which take any."
        )
    steps = given.get("steps", FINE_TUNING["steps"])
    tuned = FINE_TUNING | {"decay_steps": steps} | given | {"pattern": pattern.definition()}
    return tool_settings({"train": tuned}, "train")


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
