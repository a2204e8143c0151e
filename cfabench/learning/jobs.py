"""The jobs `train` and `design`: python -m cfabench.learning.jobs TOOL SETTINGS OUTPUT."""

import json
import os
import sys
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from cfabench.datasets import image_paths
from cfabench.errors import InputError
from cfabench.files import digest, sha256
from cfabench.paths import algorithm_folders
from cfabench.sensor_settings import FULL_WELL, READ_NOISE
from cfabench.yaml_files import load_schema

_MODULES = {"train": "cfabench.learning.train", "design": "cfabench.design.run"}


def settings_of(tool: str, config: Mapping[str, Any]) -> dict[str, Any]:
    """The config's, over the defaults of the tool's schema."""
    keys = load_schema(tool)["properties"]
    settings = {key: rule.get("default") for key, rule in keys.items()} | config.get(tool, {})
    if tool == "design":
        sensor = {"white_weights": None, "read_noise": READ_NOISE, "full_well": FULL_WELL}
        settings["sensor"] = {key: config.get(key, default) for key, default in sensor.items()}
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


def main(tool: str, settings: str, output: str) -> None:
    try:
        getattr(import_module(_MODULES[tool]), tool)(json.loads(settings), Path(output))
    except InputError as error:
        print(f"cfabench: {error}", file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main(*sys.argv[1:])
