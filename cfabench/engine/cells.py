"""Turns a study's groups into series: cells that differ only in their image."""

import math
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import product
from typing import Any

from cfabench.engine.functions import find_function
from cfabench.engine.remarks import on_camera, on_filters, on_tiles
from cfabench.engine.rules import Recipe
from cfabench.errors import InputError, unknown
from cfabench.io.config import SENSOR_KEYS, Config, takes
from cfabench.io.custom_patterns import define_patterns, find_pattern
from cfabench.io.datasets import Dataset, subset
from cfabench.io.files import digest
from cfabench.io.images import ImageFile
from cfabench.methods.external.entries import ExternalMethod, all_methods
from cfabench.methods.parameters import values_of
from cfabench.methods.registry import Method
from cfabench.metrics.names import METRICS
from cfabench.metrics.plugins import named_metrics, own_metrics
from cfabench.patterns import NAMED, Pattern
from cfabench.sensor.conditions import get_condition, settings_for
from cfabench.sensor.spectral.lights import illuminants

PLAIN_PROTOCOL = "cfabench.studies.protocol.Protocol"
LEAST_SIDE = 16  # of what is scored: the metrics' windows need it
MOST_VARIANTS, MOST_SWEPT_CELLS = 10_000, 500_000  # of one sweep


@dataclass(frozen=True)
class Series:
    method: Method
    parameters: Mapping[str, Any]  # those that differ from the defaults
    pattern: Pattern
    noise: str
    seed: int
    sensor: Mapping[str, Any]
    protocol: Mapping[str, Any]
    platform: Any  # what bears on it, and is in no record of what its cells loaded

    @cached_property
    def key(self) -> str:
        layout = _layout_digest(self.pattern)
        # Only a method that asks for a pattern by its custom name can tell two names apart.
        name = self.pattern.name if self.pattern.name in self.method.patterns else ""
        settings = self.parameters, self.noise, self.seed, self.sensor, self.protocol
        return digest(self.method.name, self.platform, layout, name, *settings)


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
    metrics: tuple[str, ...]  # beyond the eight, which every cell has

    @property
    def identity(self) -> tuple[str, int]:
        """Shared by the rows that have the same cells."""
        return self.series.key, id(self.images)


@dataclass
class StudyCells:
    rows: list[Row] = field(default_factory=list)
    refusals: list[dict[str, str]] = field(default_factory=list)
    patterns: dict[str, Pattern] = field(default_factory=dict)
    synthesised: str = ""  # a sentence on filters that the camera's curves lack
    remarks: list[str] = field(default_factory=list)  # for the terminal


@dataclass
class Catalogue:
    """What a run's studies choose from."""

    config: Config
    dataset: Dataset
    camera_source: str
    environment: str
    recipe: Callable[[str], Recipe]

    def __post_init__(self) -> None:
        self.methods = all_methods(self.config["external"])
        self._metrics = [*own_metrics(), *named_metrics(self.config.get("metrics", []))]
        for name, method in self.methods.items():
            if isinstance(method, ExternalMethod) and "rule" in method.settings:
                recipe = self.recipe(name)
                settings = {"rule": digest(recipe.sources), "broken": recipe.broken}
                self.methods[name] = replace(method, settings=settings)
        self.platform = self.config["device"], self.environment
        self._checked_cameras: set[str] = set()
        self._patterns = define_patterns(self.config["custom_patterns"])
        # Jobs are shared by the identity of their images, so equal subsets must be one object.
        first_of = self._first_of = cache(lambda images: images)
        self._subset = cache(lambda count, crop: first_of(subset(self.dataset.images, count, crop)))
        self.sweeps = {
            name: self._swept(name, each) for name, each in self.config["sweeps"].items()
        }

    def method(self, name: str) -> Method:
        if name not in self.methods:
            raise unknown("algorithm", name, self.methods)
        return self.methods[name]

    def camera(self, own: Mapping[str, Any] | None = None) -> dict[str, Any]:
        from cfabench.sensor.spectral.settings import check

        camera = {"source": self.camera_source, **self.config["camera"], **(own or {})}
        if digest(camera) not in self._checked_cameras:
            check(camera)
            self._checked_cameras.add(digest(camera))
        return camera

    def cells(self, study: Mapping[str, Any], is_shipped: bool) -> StudyCells:
        """The shipped studies with a protocol of their own also keep their own metrics."""
        shared = self._metrics if study.get("configurable") or not is_shipped else []
        patterns = self._patterns | define_patterns(study.get("custom_patterns", {}))
        cells = StudyCells()
        for name, group in study["cells"].items():
            named = dict.fromkeys([*shared, *named_metrics(group.get("metrics", []))])
            metrics = tuple(name for name in named if name not in METRICS)
            if study.get("configurable"):
                group = self._configured(study, group)
            for each in self._by_illuminant(group) if "illuminants" in group else [group]:
                self._add_group(cells, name, {**each, "metrics": metrics}, patterns)
            if group.get("guests"):
                own = [method.name for method in self.methods.values() if not method.built_in]
                hosts = [pattern for entry in group["methods"] for pattern in entry["pattern"]]
                entry = {"algorithm": own, "pattern": hosts, "optional": True}
                group = {**group, "methods": [entry], "metrics": metrics}
                self._add_group(cells, f"{name}_guests", group, patterns)
        if not any(row.group == "main" for row in cells.rows):
            reasons = {f"{row['algorithm']} {row['reason']}" for row in cells.refusals}
            raise InputError(
                "\n".join(dict.fromkeys(cells.remarks))
                or f"no chosen algorithm takes a chosen pattern: {'; '.join(sorted(reasons))}. "
                "`cfabench list` shows what each one takes."
            )
        cameras = {digest(c): c for row in cells.rows if (c := row.series.sensor.get("camera"))}
        cells.synthesised = on_filters(cameras.values(), cells.patterns.values())
        asked = self.config["camera"] if takes(study, "noise") else {}
        cells.remarks += [cells.synthesised, *on_camera(asked, list(cameras.values()))]
        cells.remarks = list(filter(None, [*cells.remarks, *on_tiles(cells.patterns)]))
        return cells

    def _configured(self, study: Mapping[str, Any], group: Mapping[str, Any]) -> dict[str, Any]:
        """The group, with what the config chooses in place of its own choices."""
        config, entries = {k: v for k, v in self.config.items() if takes(study, k)}, []
        against = config.get("against", "").partition("[")[0] if "run" in config else ""
        for entry in group["methods"]:
            chosen = {key: config.get(f"{key}s", ["all"]) for key in ("algorithm", "pattern")}
            chosen = {
                key: entry[key] if names == ["all"] else names for key, names in chosen.items()
            }
            chosen["algorithm"] = [*chosen["algorithm"], *filter(None, [against])]
            entries.append({**entry, **chosen, "optional": True})
            for name, parameters in config.get("sweeps", {}).items():
                if {name, "all"} & set(chosen["algorithm"]):
                    variant = {"algorithm": [name], "parameters": parameters, "optional": True}
                    entries.append({**chosen, **variant})
        protocol = dict(group.get("protocol", {}))
        if config.get("border"):
            protocol["options"] = {**protocol.get("options", {}), "border": config["border"]}
        keys = SENSOR_KEYS if takes(study, "sensor") else ()
        sensor = {key: self.config[key] for key in keys if key in self.config}
        return {
            **group,
            "methods": entries,
            "noise": config.get("noise", group["noise"]),
            "only_at": {
                name: noise
                for name, noise in group.get("only_at", {}).items()
                if "noise" not in config and name not in (*config.get("algorithms", ()), against)
            },
            "sensor": sensor | group.get("sensor", {}),
            "protocol": protocol,
        }

    def _by_illuminant(self, group: Mapping[str, Any]) -> list[dict[str, Any]]:
        """A group with `illuminants` is repeated under each, or under each of the config's."""
        names = illuminants(self.config["camera"]) or illuminants(
            {"illuminant": group["illuminants"]}
        )
        sensor = group.get("sensor", {})
        cameras = [{**sensor.get("camera", {}), "illuminant": name} for name in names]
        return [{**group, "sensor": {**sensor, "camera": camera}} for camera in cameras]

    def _images_of(self, group: Mapping[str, Any]) -> tuple[ImageFile, ...]:
        """A protocol that draws a `chart` gets a blank image, which is named by its light."""
        if "chart" not in group:
            return self._subset(group.get("images"), tuple(group.get("crop", ())))
        light = group.get("sensor", {}).get("camera", {}).get("illuminant", "chart")
        return self._first_of((ImageFile(str(light), "", "", tuple(group["chart"])),))

    def _add_group(
        self, cells: StudyCells, name: str, group: Mapping[str, Any], custom: Mapping[str, Pattern]
    ) -> None:
        images = self._images_of(group)
        protocol = {"make": PLAIN_PROTOCOL, "options": {}, **group.get("protocol", {})}
        _check_sizes(images, protocol["options"].get("border", 0))
        protocol["make"] = find_function(protocol["make"])
        metrics = group["metrics"] if protocol["make"] == PLAIN_PROTOCOL else ()
        conditions = list(dict.fromkeys(map(get_condition, group["noise"])))
        given = {**group.get("sensor", {})}
        if any(condition.unit == "lux" for condition in conditions):
            given["camera"] = self.camera(given.get("camera"))

        shown = subset(images, group["pictures"], None) if group.get("pictures") else ()
        pictured = tuple(image.name for image in shown)

        listed = set()
        repeats = len(images) * len(conditions) * len(group.get("seeds", [0]))
        combinations = self._combinations(group["methods"], custom, repeats)
        for method, parameters, pattern, optional in combinations:
            label = _label(method.name, parameters)
            if (label, pattern.name) in listed:
                continue
            listed.add((label, pattern.name))
            if "chart" in group:  # a sensor can be measured whether or not a method takes it
                cells.patterns.setdefault(pattern.name, pattern)
            changed = {k: v for k, v in parameters.items() if v != method.parameters.get(k, ...)}
            platform = self._platform_of(method)
            for condition, offset in product(conditions, group.get("seeds", [0])):
                sensor = settings_for(given, pattern, condition)
                seed = self.config["seed"] + offset
                series = Series(
                    method, changed, pattern, condition.name, seed, sensor, protocol, platform
                )
                if (reason := _refusal(series, images)) and not optional:
                    raise InputError(f"algorithm '{method.name}' {reason}, not '{pattern.name}'.")
                if not reason and method.missing:
                    reason = f"was skipped, as it {method.missing}"
                    cells.remarks.append(f"{method.name} {reason}")
                if reason := reason or _spared(series, group.get("only_at", {})):
                    names = {"pattern": pattern.name, "algorithm": label, "noise": condition.name}
                    cells.refusals.append({"group": name, **names, "reason": reason})
                else:
                    row = Row(name, label, parameters, series, images, pictured, given, metrics)
                    cells.rows.append(row)
                    cells.patterns.setdefault(pattern.name, pattern)

    def _combinations(
        self, entries: list[Mapping[str, Any]], custom: Mapping[str, Pattern], repeats: int
    ) -> Iterator[tuple[Method, dict[str, Any], Pattern, bool]]:
        """The last value says whether a method may skip a pattern that it does not take."""
        every = [name for name, method in self.methods.items() if not method.only_by_name]
        for entry in entries:
            algorithms = _expanded(entry["algorithm"], every)
            names = _expanded(entry["pattern"], [*NAMED, *custom])
            patterns = [find_pattern(name, custom) for name in names]
            optional = entry.get("optional") or "all" in (*entry["algorithm"], *entry["pattern"])
            swept = {name: self._swept(name, entry.get("parameters", {})) for name in algorithms}
            for name, values in swept.items():
                taken = sum(not self.methods[name].refusal(pattern) for pattern in patterns)
                _check_count(name, math.prod(map(len, values.values())), taken * repeats)
            for pattern, name in product(patterns, algorithms):
                for chosen in product(*swept[name].values()):
                    parameters = dict(zip(swept[name], chosen, strict=True))
                    yield self.methods[name], parameters, pattern, optional

    def _swept(self, algorithm: str, parameters: Mapping[str, Any]) -> dict[str, list[Any]]:
        method = self.method(algorithm)
        method.check_parameters(parameters)
        for name in (name for name, values in parameters.items() if values == []):
            raise InputError(
                f"algorithm '{algorithm}', parameter '{name}': has no value. Give one."
            )
        return {
            name: [method.typed(name, v) for v in values_of(values, method.schemas.get(name, {}))]
            for name, values in parameters.items()
        }

    def _platform_of(self, method: Method) -> Any:
        if isinstance(method, ExternalMethod):
            return self.platform, method.settings
        x64 = "" if method.built_in else os.environ.get("JAX_ENABLE_X64", "")
        return self.platform, x64, *method.installed


def _check_count(algorithm: str, variants: int, cells_each: int) -> None:
    cells = variants * cells_each
    if variants > MOST_VARIANTS or (variants > 1 and cells > MOST_SWEPT_CELLS):
        raise InputError(
            f"the sweep of '{algorithm}' has {variants:,} combinations of values, which make "
            f"{cells:,} cells. The limits are {MOST_VARIANTS:,} and {MOST_SWEPT_CELLS:,}. "
            "Give fewer values, or sweep one parameter at a time."
        )


@cache
def _layout_digest(pattern: Pattern) -> str:
    return digest(pattern.definition())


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


def _spared(series: Series, only_at: Mapping[str, list[str]]) -> str:
    """A user's method of the same name is not the slow one that is meant."""
    noise = [get_condition(name).name for name in only_at.get(series.method.name, [series.noise])]
    if series.noise in noise or not series.method.built_in:
        return ""
    return f"is slow, so it runs only at {' and '.join(noise)} unless it or the noise is named"


def _check_sizes(images: tuple[ImageFile, ...], border: int) -> None:
    least = LEAST_SIDE + 2 * border
    for image in images:
        if min(image.size) < least:
            fix = "Remove it, or score with a smaller border." if border else "Remove it."
            raise InputError(
                f"{image.path}: is {image.size[1]} x {image.size[0]} pixels, and scoring "
                f"needs at least {least} x {least}. {fix}"
            )
