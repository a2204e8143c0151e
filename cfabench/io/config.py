"""The settings of a run, and the studies that it can pick from."""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from cfabench.errors import InputError
from cfabench.io.files import digest, write_json
from cfabench.io.paths import RESULTS, ROOT, SCRATCH, STUDIES
from cfabench.io.settings import load_schema, parse_yaml, read_mapping, read_yaml, validated

Config = dict[str, Any]

OWN_CONFIG = Path("config.yaml")
DESIGNED = RESULTS / "design" / "config.yaml"  # the winner of `snakemake design`
OWN_STUDIES = Path("studies")
SENSOR_KEYS = ("white_weights", "white_sensitivity", "read_noise", "full_well")

# Targets that score no cells.
TOOLS = ("train", "design", "benchmark")

# Targets, rules and folders that a study's name would collide with.
RULE_NAMES = {*TOOLS, "all", "quick", "verify", "report", "logs", "cells", "parts", "experiments"}
RULE_NAMES |= {"fetch", "score_chunk", "run_experiment", "tabulate", "write_report", "finish"}
RULE_NAMES |= {"compare_with_reference", "tabulate_file", "capture_mosaics", "link_mosaic"}
RULE_NAMES |= {"tabulate_named_run"}

_originals: dict[Path, Path] = {}  # of the stand-ins


def load_config(
    files: Iterable[Path] = (),
    entries: Iterable[str] = (),
    given: Mapping[str, Any] | None = None,
    *,
    shared: bool = False,
) -> Config:
    """The defaults, then ./config.yaml, `files`, "key=value" entries, and what is `given`.

    A `shared` config also serves a user's own workflow, whose keys are left alone.
    """
    own = filter(Path.is_file, (ROOT / "workflow" / "config.yaml", DESIGNED, OWN_CONFIG))
    layers: list[tuple[str, Any]] = [(str(f), read_mapping(f)) for f in map(_short, (*own, *files))]
    schema = load_schema("config")
    for entry in entries:
        key, _, text = entry.partition("=")
        value = text if key == "dataset" and text else parse_yaml(text, f"--config {key}")
        layers.append(("--config", {key: value}))
    config: Config = {}
    for where, layer in [*layers, ("config", given or {})]:
        if shared:
            known = schema["properties"]
            layer = {k: v for k, v in layer.items() if get_close_matches(str(k), known, 1, 0.85)}
        config = _merged(config, validated(layer, schema, where))
    return config


def stand_in(file: Path) -> Path:
    """JSON for Snakemake, which reads a --configfile first, and only in UTF-8 and as YAML 1.1."""
    content = read_yaml(file, "config")
    copy = (SCRATCH / "configs" / f"{digest(content)}.json").absolute()
    write_json(copy, content)
    _originals[copy] = file.absolute()
    return copy


def _short(file: Path) -> Path:
    file = _originals.get(file, file)
    return file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file


def tool_settings(config: Mapping[str, Any], tool: str) -> dict[str, Any]:
    """Those under a key such as `train`, over the defaults of its schema; or the first `metric`."""
    if tool == "metric":
        return {"metric": config["metrics"][0]} if "metrics" in config else {}
    keys = load_schema(tool)["properties"]
    return {key: rule.get("default") for key, rule in keys.items()} | config.get(tool, {})


def has_selection(config: Config) -> bool:
    """Whether it narrows the leaderboard to some algorithms, patterns or noise."""
    return "noise" in config or config["algorithms"] != ["all"] or config["patterns"] != ["all"]


def takes(study: Mapping[str, Any], setting: str) -> bool:
    """Whether the config's `algorithms`, `noise` or the like decides a study's cells."""
    configurable = study.get("configurable", False)
    return setting in configurable if isinstance(configurable, list) else configurable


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


def _merged(base: Mapping[str, Any], update: Mapping[str, Any]) -> Config:
    merged = dict(base)
    for key, value in update.items():
        nested = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merged(base[key], value) if nested else value
    return merged
