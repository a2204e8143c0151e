"""The settings of `train`, `design` and `benchmark`, checked before any job starts."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from cfabench.conditions import get_condition
from cfabench.config import SENSOR_KEYS
from cfabench.datasets import image_paths
from cfabench.errors import InputError, unknown
from cfabench.files import digest, sha256
from cfabench.learning.corpus import open_corpus
from cfabench.paths import algorithm_folders
from cfabench.patterns import define_pattern
from cfabench.registry import discover
from cfabench.yaml_files import load_schema


def settings_of(tool: str, config: Mapping[str, Any]) -> dict[str, Any]:
    """The config's, over the defaults of the tool's schema."""
    keys = load_schema(tool)["properties"]
    settings = {key: rule.get("default") for key, rule in keys.items()} | config.get(tool, {})
    if tool == "design":
        settings["sensor"] = {key: config[key] for key in SENSOR_KEYS if key in config}
    return settings


def find_folder(tool: str, settings: Mapping[str, Any]) -> Path:
    """The folder that the settings name, or else `train` in the mirror."""
    named, mirror = settings["images"], os.environ.get("CFABENCH_MIRROR")
    fix = f"Name a folder of photographs: --config '{tool}={{images: PATH}}'."
    if not named and not mirror:
        raise InputError(f"{tool}: no training images. {fix}")
    folder = Path(named).expanduser() if named else Path(str(mirror), "train")
    if not folder.is_dir():
        raise InputError(f"{tool}: the training folder {folder} does not exist. {fix}")
    return folder


def data_version(tool: str, settings: Mapping[str, Any]) -> str:
    """Changes with the files that the job reads. What is amiss is for the job to report."""
    files = []
    if tool == "design":
        files += [file for folder in algorithm_folders() for file in folder.glob("universal/*.npz")]
        files += [Path(settings["weights"] or "").expanduser()]
    with suppress(InputError):
        folder = find_folder(tool, settings)
        files += [*image_paths(folder).values(), folder / "manifest.csv"]
    return digest(sorted(sha256(file) for file in files if file.is_file()))


def check(tool: str, config: Mapping[str, Any]) -> None:
    settings = settings_of(tool, config)
    if tool == "benchmark":
        known = [*discover(), "score"]
        for name in set(settings["scaled"]) - set(known):
            raise unknown("algorithm", name, known, "benchmark: scaled")
        return
    if tool == "design":
        _check_design(settings)
    open_corpus(find_folder(tool, settings))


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
