"""Turns a study's groups into series: cells that differ only in their image."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import Any

from cfabench.conditions import get_condition
from cfabench.config import SENSOR_KEYS, Config
from cfabench.custom_patterns import define_patterns, find_pattern
from cfabench.datasets import Dataset, subset
from cfabench.engine.sources import Sources, load_function
from cfabench.errors import InputError, unknown
from cfabench.external.methods import ExternalMethod
from cfabench.files import digest
from cfabench.images import ImageFile
from cfabench.patterns import NAMED, Pattern
from cfabench.registry import Method
from cfabench.sensor_settings import settings_for

PLAIN_PROTOCOL = "cfabench.protocol.Protocol"
LEAST_SIDE = 16  # of what is scored: the metrics' windows need it
CAMERA_FILES = ("curves", "ircut", "reflectances", "cube")


@dataclass(frozen=True)
class Series:
    method: Method
    parameters: Mapping[str, Any]  # those that differ from the defaults
    pattern: Pattern
    noise: str
    seed: int
    sensor: Mapping[str, Any]
    protocol: Mapping[str, Any]
    code: str  # a digest of all the code and data files that its cells depend on

    @cached_property
    def key(self) -> str:
        layout = _layout_digest(self.pattern)
        # Only a method that asks for a pattern by its custom name can tell two names apart.
        name = self.pattern.name if self.pattern.name in self.method.patterns else ""
        settings = self.parameters, self.noise, self.seed, self.sensor, self.protocol
        return digest(self.method.name, self.code, layout, name, *settings)


@dataclass(frozen=True)
class Row:
    """A series as one study lists it."""

    group: str
    label: str
    parameters: Mapping[str, Any]  # as the study names them
    series: Series
    images: tuple[ImageFile, ...]
    pictured: tuple[str, ...]  # the images whose results are kept
    sensor: Mapping[str, Any]  # as the study names it


@dataclass
class StudyCells:
    rows: list[Row] = field(default_factory=list)
    refusals: list[dict[str, str]] = field(default_factory=list)


@dataclass
class Bench:
    """What a run's studies choose from."""

    config: Config
    dataset: Dataset
    methods: Mapping[str, Method]
    sources: Sources
    camera_source: str = "stand_in"

    def __post_init__(self) -> None:
        self._patterns = define_patterns(self.config["custom_patterns"])
        # Jobs are shared by the identity of their images, so equal subsets must be one object.
        first_of = cache(lambda images: images)
        self._subset = cache(lambda count, crop: first_of(subset(self.dataset.images, count, crop)))
        self._jax = version("jax"), self.config["device"]
        for name, parameters in self.config["sweeps"].items():
            self.method(name).check_parameters(parameters)

    def method(self, name: str) -> Method:
        if name not in self.methods:
            raise unknown("algorithm", name, self.methods)
        return self.methods[name]

    def camera(self, own: Mapping[str, Any] | None = None) -> dict[str, Any]:
        return {"source": self.camera_source, **self.config["camera"], **(own or {})}

    def camera_code(self, camera: Mapping[str, Any]) -> list[str]:
        load_function("cfabench.spectral.settings.check")(camera)
        files = [Path(camera[key]).expanduser() for key in CAMERA_FILES if key in camera]
        return [self.sources.of_module("cfabench.spectral.camera"), *self.sources.of_data(files)]

    def cells(self, study: Mapping[str, Any]) -> StudyCells:
        patterns = self._patterns | define_patterns(study.get("custom_patterns", {}))
        cells = StudyCells()
        for name, group in study["cells"].items():
            if study.get("configurable"):
                group = self._configured(group)
            self._add_group(cells, name, group, patterns)
            if group.get("guests"):
                guests = [method.name for method in self.methods.values() if not method.built_in]
                named = [pattern for entry in group["methods"] for pattern in entry["pattern"]]
                entry = {"algorithm": guests, "pattern": named, "optional": True}
                self._add_group(cells, f"{name}_guests", {**group, "methods": [entry]}, patterns)
        if not any(row.group == "main" for row in cells.rows):
            reasons = {f"{row['algorithm']} {row['reason']}" for row in cells.refusals}
            raise InputError(
                f"no chosen algorithm takes a chosen pattern: {'; '.join(sorted(reasons))}. "
                "`cfabench list` shows what each one takes."
            )
        return cells

    def _configured(self, group: Mapping[str, Any]) -> dict[str, Any]:
        """The group, with what the config chooses in place of its own choices."""
        config, entries = self.config, []
        for entry in group["methods"]:
            chosen = {
                key: entry[key] if config[f"{key}s"] == ["all"] else config[f"{key}s"]
                for key in ("algorithm", "pattern")
            }
            entries.append({**entry, **chosen, "optional": True})
            for name, parameters in config["sweeps"].items():
                if {name, "all"} & set(chosen["algorithm"]):
                    variant = {"algorithm": [name], "parameters": parameters, "optional": True}
                    entries.append({**chosen, **variant})
        protocol = dict(group.get("protocol", {}))
        if config["border"]:
            protocol["options"] = {**protocol.get("options", {}), "border": config["border"]}
        sensor = {key: config[key] for key in SENSOR_KEYS if key in config}
        return {
            **group,
            "methods": entries,
            "noise": config.get("noise", group["noise"]),
            "sensor": sensor | group.get("sensor", {}),
            "protocol": protocol,
        }

    def _add_group(
        self, cells: StudyCells, name: str, group: Mapping[str, Any], custom: Mapping[str, Pattern]
    ) -> None:
        images = self._subset(group.get("images"), tuple(group.get("crop", ())))
        protocol = {"make": PLAIN_PROTOCOL, "options": {}, **group.get("protocol", {})}
        _check_sizes(images, protocol["options"].get("border", 0))
        shared_code = [self._jax, self.sources.of_function(protocol["make"], "protocol")]
        conditions = list(dict.fromkeys(map(get_condition, group["noise"])))
        given = {**group.get("sensor", {})}
        if any(condition.unit == "lux" for condition in conditions):
            given["camera"] = self.camera(given.get("camera"))
        camera_code = self.camera_code(given["camera"]) if "camera" in given else []

        shown = subset(images, group["pictures"], None) if group.get("pictures") else ()
        pictured = tuple(image.name for image in shown)

        listed = set()
        for method, parameters, pattern, optional in self._combinations(group["methods"], custom):
            label = _label(method.name, parameters)
            if (label, pattern.name) in listed:
                continue
            listed.add((label, pattern.name))
            changed = {k: v for k, v in parameters.items() if v != method.parameters.get(k, ...)}
            own_code = [*self._code_of(method), *self.sources.of_data(_files_named_by(changed))]
            for condition, offset in product(conditions, group.get("seeds", [0])):
                sensor = settings_for(given, pattern, condition)
                code = [*shared_code, *own_code, *camera_code * ("camera" in sensor)]
                seed = self.config["seed"] + offset
                series = Series(
                    method, changed, pattern, condition.name, seed, sensor, protocol, digest(code)
                )
                if not (reason := _refusal(series, images)):
                    cells.rows.append(Row(name, label, parameters, series, images, pictured, given))
                elif optional:
                    names = {"pattern": pattern.name, "algorithm": label, "noise": condition.name}
                    cells.refusals.append({"group": name, **names, "reason": reason})
                else:
                    raise InputError(f"algorithm '{method.name}' {reason}, not '{pattern.name}'.")

    def _combinations(
        self, entries: list[Mapping[str, Any]], custom: Mapping[str, Pattern]
    ) -> Iterator[tuple[Method, dict[str, Any], Pattern, bool]]:
        """The last value says whether a method may pass over a pattern that it does not take."""
        for entry in entries:
            algorithms = _expanded(entry["algorithm"], list(self.methods))
            names = _expanded(entry["pattern"], [*NAMED, *custom])
            patterns = [find_pattern(name, custom) for name in names]
            optional = entry.get("optional") or "all" in (*entry["algorithm"], *entry["pattern"])
            swept = {
                name: values if isinstance(values, list) else [values]
                for name, values in entry.get("parameters", {}).items()
            }
            for pattern, name, values in product(patterns, algorithms, product(*swept.values())):
                method, parameters = self.method(name), dict(zip(swept, values, strict=True))
                method.check_parameters(parameters)
                yield method, parameters, pattern, optional

    def _code_of(self, method: Method) -> list[str]:
        if isinstance(method, ExternalMethod):
            runner = self.sources.of_module("cfabench.external.running")
            return [runner, digest(method.settings), *self.sources.of_data(method.inputs)]
        return [self.sources.of_method(method)]


@cache
def _layout_digest(pattern: Pattern) -> str:
    return digest(pattern.definition())


def _files_named_by(parameters: Mapping[str, Any]) -> list[Path]:
    """Such as weights, whose content defines a cell as much as their name does."""
    files = []
    for value in parameters.values():
        with suppress(OSError, RuntimeError):  # not all text can be a path
            if isinstance(value, str) and (path := Path(value).expanduser()).is_file():
                files.append(path)
    return files


def _expanded(names: list[str], every: list[str]) -> list[str]:
    return [each for name in names for each in (every if name == "all" else [name])]


def _label(name: str, parameters: Mapping[str, Any]) -> str:
    settings = ",".join(f"{key}={value}" for key, value in parameters.items())
    return f"{name}[{settings}]" if settings else name


def _refusal(series: Series, images: tuple[ImageFile, ...]) -> str:
    method = series.method
    if isinstance(method, ExternalMethod) and method.exports:
        if series.protocol["make"] != PLAIN_PROTOCOL:
            return "has finished results only for plain mosaics"
        return method.mismatch(series.pattern, series.noise, series.seed, series.sensor, images)
    return method.refusal(series.pattern)


def _check_sizes(images: tuple[ImageFile, ...], border: int) -> None:
    least = LEAST_SIDE + 2 * border
    for image in images:
        if min(image.size) < least:
            fix = "Remove it, or score with a smaller border." if border else "Remove it."
            raise InputError(
                f"{image.path}: is {image.size[1]} x {image.size[0]} pixels, and scoring "
                f"needs at least {least} x {least}. {fix}"
            )
