"""Loads the settings of a run, and the studies that it can pick from."""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from cfabench.config.named_runs import read_named_run
from cfabench.config.parsing import parse_yaml, read_mapping, validated
from cfabench.config.run import Config
from cfabench.config.study import Study
from cfabench.config.suites import get_suite, under_suite
from cfabench.errors import InputError
from cfabench.io.paths import RESULTS, ROOT, RUNS, STUDIES, TOOLS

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
# A user's own key that is merely like one of these, as `title` is, is no misspelling.
_EVERYDAY_KEYS = {"encoding", "quoted", "recorded", "reference", "suite", "titles"}

Layer = tuple[str, Mapping[str, Any]]  # where some settings are from, and the settings


def load_config(
    files: Iterable[Path] = (),
    entries: Iterable[str] = (),
    given: Mapping[str, Any] | None = None,
    *,
    shared: bool = False,
) -> Config:
    """Merge the defaults, ./config.yaml, `files`, "key=value" entries and `given`, in that order.

    The settings of a `suite`, and those of a `reference`, come just after the defaults.
    A `shared` config also serves a user's own workflow, whose keys are left alone.
    """
    own = filter(Path.is_file, (ROOT / "workflow" / "config.yaml", DESIGNED, OWN_CONFIG))
    layers: list[Layer] = [(str(f), read_mapping(f)) for f in map(_short, (*own, *files))]
    for entry in entries:
        key, _, text = entry.partition("=")
        value = (
            text
            if key in ("dataset", "quoted", "reference") and text
            else parse_yaml(text, f"--config {key}")
        )
        layers.append(("--config", {key: value}))
    defaults, *layers = [*layers, ("config", given or {})]
    if shared:
        layers = [
            (at, {k: v for k, v in each.items() if _looks_like_ours(k)}) for at, each in layers
        ]
    config = _config_of([defaults, *layers])
    if config.reference:
        folder = Path(config.reference).expanduser()
        reference = read_named_run(folder, "reference")
        layers.insert(0, (str(folder), reference.inherited()))
        if not config.run or (RUNS / config.run).resolve() == folder.resolve():
            layers.append((str(folder), {"run": f"verify-{reference.run}"[:100]}))
        config = _config_of([defaults, *layers])
    if config.suite:
        frozen = [defaults, ("suite", get_suite(config.suite).settings)]
        has_algorithms = any(layer.get("algorithms") for _, layer in layers)
        config = under_suite(_config_of([*frozen, *layers]), _config_of(frozen), has_algorithms)
    return config


def _config_of(layers: Iterable[Layer]) -> Config:
    merged: dict[str, Any] = {}
    for where, layer in layers:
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
    others = Config.model_fields.keys() - _EVERYDAY_KEYS
    return key in _EVERYDAY_KEYS or bool(get_close_matches(str(key), others, 1, 0.85))


def _merged(base: Mapping[str, Any], update: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in update.items():
        if isinstance(value, Mapping) and isinstance(base.get(key), Mapping):
            merged[key] = _merged(base[key], value)
        elif value is not None or key not in base:  # an empty key leaves the earlier value
            merged[key] = value
    return merged
