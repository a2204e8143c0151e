"""Loads the settings of a run, and the studies that it can pick from."""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from cfabench.config.parsing import parse_yaml, read_mapping, validated
from cfabench.config.run import Config
from cfabench.config.study import Study
from cfabench.errors import InputError
from cfabench.io.paths import RESULTS, ROOT, STUDIES, TOOLS

OWN_CONFIG = Path("config.yaml")
DESIGNED = RESULTS / "design" / "config.yaml"  # the winner of `snakemake design`
OWN_STUDIES = Path("studies")
# `cfabench run` passes its --configfile on in this variable, as Snakemake reads only UTF-8.
CONFIG_FILES = "CFABENCH_CONFIG_FILES"

# Targets, rules and folders that a study's name would collide with.
RULE_NAMES = {*TOOLS, "all", "quick", "verify", "report", "logs", "cells", "parts", "experiments"}
RULE_NAMES |= {"fetch", "score_chunk", "run_experiment", "tabulate", "write_report", "finish"}
RULE_NAMES |= {"compare_with_reference", "tabulate_file", "capture_mosaics", "link_mosaic"}
RULE_NAMES |= {"tabulate_named_run", "recheck_stored_cells"}


def load_config(
    files: Iterable[Path] = (),
    entries: Iterable[str] = (),
    given: Mapping[str, Any] | None = None,
    *,
    shared: bool = False,
) -> Config:
    """Merge the defaults, ./config.yaml, `files`, "key=value" entries and `given`, in that order.

    A `shared` config also serves a user's own workflow, whose keys are left alone.
    """
    own = filter(Path.is_file, (ROOT / "workflow" / "config.yaml", DESIGNED, OWN_CONFIG))
    layers: list[tuple[str, Any]] = [(str(f), read_mapping(f)) for f in map(_short, (*own, *files))]
    for entry in entries:
        key, _, text = entry.partition("=")
        value = text if key == "dataset" and text else parse_yaml(text, f"--config {key}")
        layers.append(("--config", {key: value}))
    merged: dict[str, Any] = {}
    for where, layer in [*layers, ("config", given or {})]:
        if shared:
            layer = {key: value for key, value in layer.items() if _looks_like_ours(key)}
        merged = _merged(merged, layer)
        config: Config = validated(merged, Config, where)  # each time, so that errors name `where`
    return config


def load_study(file: Path) -> Study:
    study: Study = validated(read_mapping(file), Study, str(file))
    return study


def study_files() -> dict[str, Path]:
    """Return each study's file by name. A user's study wins over a shipped one of its name."""
    files = {file.parent.name: file for file in sorted(STUDIES.glob("*/study.yaml"))}
    for entry in sorted(OWN_STUDIES.glob("[!.]*")):
        name, file = (entry.name, entry / "study.yaml") if entry.is_dir() else (entry.stem, entry)
        if file.suffix.lower() not in (".yaml", ".yml") or not file.is_file():
            continue
        if file.resolve().parent.parent == STUDIES:  # in a clone, ./studies is the shipped folder
            continue
        if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) or name in RULE_NAMES:
            raise InputError(
                f"{file}: '{name}' cannot name a study. Rename it to a free name of "
                "letters, digits and underscores."
            )
        files[name] = file
    return files


def _short(file: Path) -> Path:
    return file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file


def _looks_like_ours(key: Any) -> bool:
    return bool(get_close_matches(str(key), Config.model_fields, 1, 0.85))


def _merged(base: Mapping[str, Any], update: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in update.items():
        if isinstance(value, Mapping) and isinstance(base.get(key), Mapping):
            merged[key] = _merged(base[key], value)
        elif value is not None or key not in base:  # an empty key leaves the earlier value
            merged[key] = value
    return merged
