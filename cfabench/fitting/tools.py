"""The jobs `train` and `design`, with their settings checked before they start."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cfabench.config.loader import DESIGNED
from cfabench.config.patterns import define_patterns, find_pattern
from cfabench.config.run import Config
from cfabench.engine.jobs import Job, key_of
from cfabench.engine.plan import Plan
from cfabench.errors import InputError
from cfabench.fitting.learning.corpus import find_folder, open_corpus
from cfabench.io import downloads
from cfabench.patterns import FILTERS, define_pattern
from cfabench.sensor.conditions import get_condition
from cfabench.sensor.spectral.settings import check

WEIGHTS = "results/train/weights.npz"
FINE_TUNING: dict[str, Any] = {
    "start": "learned",
    "steps": 1000,
    "learning_rate": 0.0005,
    "checkpoint_every": 250,
}


def plan_training(plan: Plan) -> Job[dict[str, Any]]:
    return _job(plan, "train", WEIGHTS, training_settings(plan.config), "fitting.learning.train")


def training_settings(config: Config) -> dict[str, Any]:
    """Return them with a `pattern` as its definition, and then with the defaults of fine-tuning."""
    if not config.train.pattern:
        return config.train.model_dump()
    pattern = find_pattern(config.train.pattern, define_patterns(config.custom_patterns))
    if len(set(pattern.channels) - set("RGBW")) > len(FILTERS) - len("RGBW"):
        raise InputError(
            f"train: pattern '{pattern.name}' has over three filters besides R, G, B and W, "
            "and training simulates no more. Use the shipped weights, which take any."
        )
    given = config.train.given()
    defaults = FINE_TUNING | {"decay_steps": given.get("steps", FINE_TUNING["steps"])}
    return config.train.model_dump() | defaults | given | {"pattern": pattern.definition()}


def plan_design(plan: Plan) -> Job[dict[str, Any]]:
    config = plan.config
    sensor = config.sensor
    curves: list[downloads.RemoteFile] = []
    if get_condition(config.design.noise).unit == "lux":
        source = plan.camera_source(needed=True)
        # Few of the tiles that are searched can bin, so all are read whole.
        sensor["camera"] = {"source": source, **config.camera.given(), "binning": "none"}
        check(sensor["camera"])
        curves = downloads.remote_files("isetcam", config.sources) if source == "isetcam" else []
    settings = config.design.model_dump() | {"sensor": sensor}
    _check_design(settings)
    job = _job(plan, "design", str(DESIGNED), settings, "fitting.design.run")
    code = key_of(job.code, plan.keys.tables("fitting.design.run", sensor.get("camera", {})))
    return replace(job, code=code, downloads=[Job(str(file.path), file) for file in curves])


def _job(
    plan: Plan, tool: str, output: str, settings: dict[str, Any], module: str
) -> Job[dict[str, Any]]:
    folder = find_folder(tool, settings)
    weights = [settings.get("start") or settings.get("weights") or ""]
    code = key_of(
        plan.keys.library(module),
        plan.keys.method("learned"),
        plan.keys.files(weights),
        open_corpus(folder).fingerprint,
    )
    return Job(output, settings | {"images": str(folder)}, code)


def _check_design(settings: Mapping[str, Any]) -> None:
    rows, columns = settings["size"]
    if rows * columns < 3:
        raise InputError(
            f"design: a tile of {rows} x {columns} cannot hold three filters. Enlarge it."
        )
    define_pattern(settings["filters"], tile=settings["filters"])  # refuses too few colours
