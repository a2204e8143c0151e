"""The settings of a run, and the studies that it can pick from."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from cfabench.errors import InputError
from cfabench.paths import RESULTS, ROOT, STUDIES
from cfabench.yaml_files import parse_yaml, read_yaml, validated

Config = dict[str, Any]

OWN_CONFIG = Path("config.yaml")
DESIGNED = RESULTS / "design" / "config.yaml"  # the winner of `snakemake design`
OWN_STUDIES = Path("studies")
SENSOR_KEYS = ("white_weights", "white_sensitivity", "read_noise", "full_well")

# Targets that score no cells, and so need no plan.
TOOLS = ("train", "design", "benchmark")

# Targets, rules and folders that a study's name would collide with.
_TAKEN = {*TOOLS, "all", "quick", "verify", "report", "logs", "cells", "parts", "experiments"}
_TAKEN |= {"fetch", "score_chunk", "run_experiment", "tabulate", "write_report", "finish"}
_TAKEN |= {"compare_with_reference"}


def load_config(
    files: Iterable[Path] = (), entries: Iterable[str] = (), given: Mapping[str, Any] | None = None
) -> Config:
    """The defaults, then ./config.yaml, then what is `given`, `files`, and "key=value" entries.

    Files and entries are read here as typed: Snakemake would make a number of `dataset=007`.
    """
    config = read_yaml(ROOT / "workflow" / "config.yaml", "config")
    for file in filter(Path.is_file, (DESIGNED, OWN_CONFIG)):
        config = _merged(config, read_yaml(file, "config"))
    typed: Config = {}
    for file in files:
        typed = _merged(typed, read_yaml(file, "config"))
    for entry in entries:
        key, _, text = entry.partition("=")
        value = text if key == "dataset" else parse_yaml(text, f"--config {key}")
        typed = _merged(typed, validated({key: value}, "config", "--config"))
    others = {key: value for key, value in (given or {}).items() if key not in typed}
    # Snakemake keeps a file's byte order mark in its first key.
    others = {key: value for key, value in others.items() if not key.startswith("\ufeff")}
    return _merged(_merged(config, validated(others, "config", "config")), typed)


def has_selection(config: Config) -> bool:
    """Whether it narrows the leaderboard to some algorithms, patterns or noise."""
    return "noise" in config or config["algorithms"] != ["all"] or config["patterns"] != ["all"]


def study_files() -> dict[str, Path]:
    """By name. A file in ./studies takes the place of a shipped one of its name."""
    files = {}
    for folder in (STUDIES, OWN_STUDIES):
        for file in sorted(folder.glob("*")):
            if file.suffix.lower() not in (".yaml", ".yml") or file.name.startswith("."):
                continue
            if not re.fullmatch(r"[A-Za-z]\w*", file.stem, re.ASCII) or file.stem in _TAKEN:
                raise InputError(
                    f"{file}: '{file.stem}' cannot name a study. Rename it to a free name of "
                    "letters, digits and underscores."
                )
            files[file.stem] = file
    return files


def _merged(base: Mapping[str, Any], update: Mapping[str, Any]) -> Config:
    merged = dict(base)
    for key, value in update.items():
        nested = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merged(base[key], value) if nested else value
    return merged
