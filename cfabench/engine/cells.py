"""Turns a study's groups into series: cells that differ only in their image."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from cfabench.config.camera import Camera
from cfabench.config.named_runs import RunMethod
from cfabench.config.patterns import define_patterns, find_pattern
from cfabench.config.run import Config
from cfabench.config.study import PLAIN_PROTOCOL, Group, Methods, Study
from cfabench.engine.functions import check_function
from cfabench.engine.jobs import Call, ExtraMetric, Recorded, Row, Selection, Series, Wanted, key_of
from cfabench.engine.keys import Keys
from cfabench.engine.remarks import on_camera, on_decibels, on_filters, on_namesakes, on_tiles
from cfabench.errors import InputError, unknown
from cfabench.io.datasets import Dataset, published_dataset, subset
from cfabench.io.pictures import ImageFile
from cfabench.methods.external.entries import ExternalMethod
from cfabench.methods.parameters import types_of, values_of
from cfabench.methods.registry import Method
from cfabench.metrics.names import METRICS
from cfabench.metrics.plugins import all_metrics, metrics_and_costs, named_metrics, own_metrics
from cfabench.patterns import NAMED, Pattern
from cfabench.sensor.binning import CANNOT_BIN, as_read, binning_of, bins_of
from cfabench.sensor.conditions import (
    Condition,
    get_condition,
    has_raw_values,
    listed_condition,
    settings_for,
)
from cfabench.sensor.spectral.lights import illuminants

LEAST_SIDE = 16  # of what is scored: the metrics' windows need it
MOST_VARIANTS, MOST_SWEPT_CELLS = 10_000, 500_000  # of one sweep


@dataclass
class StudyCells:
    rows: list[Row] = field(default_factory=list)
    refusals: list[dict[str, str]] = field(default_factory=list)
    patterns: dict[str, Pattern] = field(default_factory=dict)
    methods: dict[str, Method] = field(default_factory=dict)  # by label
    synthesised: str = ""  # a sentence on filters that the camera's curves lack
    remarks: list[str] = field(default_factory=list)  # for the terminal
    lacking: list[str] = field(default_factory=list)  # the groups that have no companion
    conditions: dict[str, str] = field(default_factory=dict)  # a sentence on each of its own
    recorded: list[Recorded] = field(default_factory=list)
    recorded_methods: dict[str, RunMethod] = field(default_factory=dict)  # by label


class Place(NamedTuple):
    """A pattern under a condition, with the keywords of its capture."""

    pattern: Pattern
    noise: str
    sensor: dict[str, Any]


def conditions_of(group: Group) -> list[Condition]:
    """Return a group's conditions. Those that it describes mean what its protocol makes of them."""
    for name in group.conditions:
        if group.protocol.make == PLAIN_PROTOCOL or listed_condition(name).unit != "own":
            raise InputError(
                f"conditions: '{name}' needs a protocol of your own that captures it, and a name "
                "that no shipped condition has."
            )
    custom = group.sensor.custom_noise or {}
    found = (
        listed_condition(name) if name in group.conditions else get_condition(name, custom)
        for name in group.noise
    )
    return list(dict.fromkeys(found))


def uses_camera(group: Group) -> bool:
    units = {condition.unit for condition in conditions_of(group)}
    return "lux" in units or ("own" in units and group.sensor.camera is not None)


def takes_binning(study: Study, is_shipped: bool) -> bool:
    """Return whether the config's binning applies. Our studies of fixed patterns keep theirs."""
    return study.takes("sensor") or not is_shipped


class Catalogue:
    """What a run's studies choose from.

    `store` is the folder of the data set's cells. `companions` are the further data sets that are
    available to a group.
    """

    def __init__(
        self,
        config: Config,
        dataset: Dataset,
        camera_source: str,
        keys: Keys,
        store: Path,
        companions: Iterable[str] = (),
    ) -> None:
        self.companions = {name: published_dataset(name, config.sources) for name in companions}
        self.config = config
        self.dataset = dataset
        self.camera_source = camera_source
        self.keys = keys
        self.store = store
        self._own_metrics = own_metrics()
        self.metrics, self.costs = metrics_and_costs(config.metrics)
        self._patterns = define_patterns(config.custom_patterns)
        self._checked_cameras: set[str] = set()
        self._codes: dict[str, tuple[str, bool]] = {}
        images = {"": dataset, **self.companions}
        self._subset = cache(lambda name, *cut: Selection(subset(images[name].images, *cut)))
        self._extra_metric = cache(self._new_extra_metric)
        self.sweeps = {name: self._swept(name, each) for name, each in config.sweeps.items()}

    def method(self, name: str) -> Method:
        if name not in self.keys.methods:
            raise unknown("algorithm", name, self.keys.methods)
        return self.keys.methods[name]

    def camera(self, own: Mapping[str, Any] | None = None, bins: bool = False) -> dict[str, Any]:
        """Return the config's camera, with a group's `own` settings over it.

        The config's binning counts only with `bins`.
        """
        from cfabench.sensor.spectral.settings import check

        given = {k: v for k, v in self.config.camera.given().items() if bins or k != "binning"}
        camera = {"source": self.camera_source, **given, **(own or {})}
        if key_of(camera) not in self._checked_cameras:
            check(camera)
            self._checked_cameras.add(key_of(camera))
        return camera

    @property
    def binning(self) -> str:
        """The kind of binning where a study asks for some: the config's, or else of charge."""
        return "digital" if self.config.camera.binning == "digital" else "charge"

    def cells(self, study: Study, is_shipped: bool) -> StudyCells:
        # The shipped studies with a protocol of their own also keep their own metrics.
        is_open = bool(study.configurable) or not is_shipped
        named = self.metrics
        if not is_shipped and study.cells["main"].protocol.make != PLAIN_PROTOCOL:
            named = [name for name in named if name in all_metrics()]  # or else the protocol's own
        shared = [*self._own_metrics, *named_metrics(named)]
        shared = shared if is_open else []
        patterns = self._patterns | define_patterns(study.custom_patterns)
        own_methods = [name for name, method in self.keys.methods.items() if not method.built_in]
        cells = StudyCells()
        for name, group in study.cells.items():
            if group.companion and group.companion.get(self.dataset.name) not in self.companions:
                cells.lacking.append(name)
                continue
            metrics = self._extra_metrics([*shared, *named_metrics(group.metrics)])
            group = group.under(self.config, study)
            cells.conditions |= {
                n: text for n, text in group.conditions.items() if n in group.noise
            }
            add = partial(
                self._add_group, cells, metrics, patterns, takes_binning(study, is_shipped)
            )
            for each in self._by_illuminant(group):
                add(name, each, bool(study.configurable), is_open and name == "main")
            if group.guests and own_methods:
                hosts = [pattern for entry in group.methods for pattern in entry.pattern]
                guests = group.replace(methods=[Methods(algorithm=own_methods, pattern=hosts)])
                add(f"{name}_guests", guests, may_skip=True)
        computes_nothing = study.takes("algorithms") and not self.config.algorithms  # in a suite
        if not computes_nothing and not any(row.group == "main" for row in cells.rows):
            reasons = {f"{row['algorithm']} {row['reason']}" for row in cells.refusals}
            raise InputError(
                "\n".join(dict.fromkeys(cells.remarks))
                or f"no chosen algorithm takes a chosen pattern: {'; '.join(sorted(reasons))}. "
                "`cfabench list` shows what each one takes."
            )
        cameras = {key_of(c): c for row in cells.rows if (c := row.series.sensor.get("camera"))}
        cells.synthesised = on_filters(cameras.values(), cells.patterns.values())
        asked = self.config.camera.given() if study.takes("noise") else {}
        remarks = [
            *cells.remarks,
            cells.synthesised,
            *on_camera(asked, list(cameras.values())),
            *on_tiles(cells.patterns),
            *on_decibels(self.config.noise or [] if study.takes("noise") else []),
            *on_namesakes(cells.methods.values(), self._patterns.keys() & cells.patterns.keys()),
        ]
        cells.remarks = list(filter(None, remarks))
        return cells

    def main_group(self, study: Study, is_shipped: bool) -> tuple[Group, Selection, list[Place]]:
        """Return a study's main group as it runs, with its images and all its places."""
        group = study.cells["main"].under(self.config, study)
        given = self._sensor_of(group, takes_binning(study, is_shipped))
        custom = self._patterns | define_patterns(study.custom_patterns)
        names = [name for entry in group.methods for name in entry.pattern]
        patterns = [find_pattern(name, custom) for name in _expanded(names, [*NAMED, *custom])]
        places = [
            Place(pattern, condition.name, settings_for(given, pattern, condition))
            for pattern in {each.name: each for each in patterns}.values()
            for condition in conditions_of(group)
        ]
        return group, self._images_of(group), places

    def _sensor_of(self, group: Group, takes_sensor: bool) -> dict[str, Any]:
        given = group.sensor.given()
        if uses_camera(group):
            given["camera"] = self.camera(given.get("camera"), takes_sensor)
        if takes_sensor and self._images_of(group).images[0].is_linear:
            given["linear"] = True
        return given

    def _extra_metrics(self, names: Iterable[str]) -> tuple[ExtraMetric, ...]:
        extra = (name for name in names if name not in METRICS or name in self._own_metrics)
        return tuple(map(self._extra_metric, dict.fromkeys(extra)))

    def _new_extra_metric(self, name: str) -> ExtraMetric:
        code = key_of(self.keys.metric(all_metrics()[name]), self.config.device)
        return ExtraMetric(name, self.store / "metrics" / name / code, name in self._own_metrics)

    def _by_illuminant(self, group: Group) -> list[Group]:
        """Repeat a group with `illuminants` under each of those, or of the config's."""
        if not group.illuminants:
            return [group]
        names = illuminants(self.config.camera.given())
        names = names or illuminants({"illuminant": group.illuminants})
        cameras = [(group.sensor.camera or Camera()).replace(illuminant=name) for name in names]
        return [group.replace(sensor=group.sensor.replace(camera=camera)) for camera in cameras]

    def _images_of(self, group: Group) -> Selection:
        if not group.chart:
            companion = group.companion.get(self.dataset.name, "")
            return self._subset(companion, group.images, tuple(group.crop or ()))
        # A protocol that draws a chart gets a blank image, which is named by its light.
        light = (group.sensor.camera or Camera()).illuminant or "chart"
        return Selection((ImageFile(str(light), "", "", tuple(group.chart)),))

    def _add_group(
        self,
        cells: StudyCells,
        metrics: tuple[ExtraMetric, ...],
        custom: Mapping[str, Pattern],
        bins: bool,
        name: str,
        group: Group,
        may_skip: bool,
        has_costs: bool = False,
    ) -> None:
        """With `may_skip`, a method may leave out a pattern that it does not take."""
        images = self._images_of(group)
        border = group.protocol.options.get("border", 0)
        check_sizes = cache(partial(_check_sizes, images, border))
        check_sizes(1)
        check_function(group.protocol.make)
        metrics = metrics if group.protocol.make == PLAIN_PROTOCOL else ()
        conditions = conditions_of(group)
        given = self._sensor_of(group, bins)
        shown = subset(images.images, group.pictures, None) if group.pictures else ()
        pictured = tuple(image.name for image in shown)

        listed = set()
        repeats = len(images.images) * len(conditions) * len(group.seeds)
        for method, parameters, pattern, by_all in self._combinations(group, custom, repeats):
            label = _label(method.name, parameters)
            if (label, pattern.name) in listed:
                continue
            listed.add((label, pattern.name))
            if group.chart:  # a sensor can be measured whether or not a method takes it
                cells.patterns.setdefault(pattern.name, pattern)
            costed = (images.images[0].name,) if has_costs and self.costs else ()
            for condition, offset in product(conditions, group.seeds):
                sensor = settings_for(given, pattern, condition)
                if group.bins_where_it_can and "camera" in sensor:
                    kind = self.binning if bins_of(pattern) else "none"
                    sensor["camera"] = sensor["camera"] | {"binning": kind}
                if binning_of(sensor) != "none":
                    if joined := bins_of(pattern):
                        check_sizes(joined.side)
                    elif may_skip or by_all:
                        cells.remarks.append(f"The pattern {pattern.name} {CANNOT_BIN}.")
                        names = {"pattern": pattern.name, "algorithm": label}
                        refusal = {"noise": condition.name, "reason": "needs a pattern that bins"}
                        cells.refusals.append({"group": name, **names, **refusal})
                        continue
                capture = pattern, condition.name, self.config.seeds[0] + offset, sensor
                if (reason := _refusal(method, group, images, *capture)) and not (
                    may_skip or by_all
                ):
                    raise InputError(f"algorithm '{method.name}' {reason}, not '{pattern.name}'.")
                if not reason and method.missing:
                    reason = f"was skipped, as it {method.missing}"
                    cells.remarks.append(f"{method.name} {reason}")
                if reason := reason or _spared(method, condition.name, group.only_at):
                    names = {"pattern": pattern.name, "algorithm": label, "noise": condition.name}
                    cells.refusals.append({"group": name, **names, "reason": reason})
                    continue
                is_raw = has_raw_values(condition.name, sensor)  # its protocol then gives this one
                extra = tuple(
                    m for m in metrics if m.is_checked or not (is_raw and m.name == "psnr_linear")
                )
                series = self._series(method, parameters, group, *capture)
                wanted = Wanted(series, pictured, extra, costed)
                costed = ()  # the first condition stands for all
                listing = name, label, parameters, given, pattern.name
                companion = group.companion.get(self.dataset.name, "")
                cells.rows.append(Row(*listing, wanted, images, companion))
                cells.patterns.setdefault(pattern.name, pattern)
                cells.methods[label] = method

    def _series(
        self,
        method: Method,
        parameters: Mapping[str, Any],
        group: Group,
        pattern: Pattern,
        noise: str,
        seed: int,
        sensor: Mapping[str, Any],
    ) -> Series:
        changed = {k: v for k, v in parameters.items() if v != method.parameters.get(k, ...)}
        protocol = Call(group.protocol.make, group.protocol.options)
        uses = key_of(method.name, changed, protocol, sensor)
        if uses not in self._codes:
            self._codes[uses] = self.keys.cells(method, changed, protocol, sensor)
        code, is_checked = self._codes[uses]
        settings = key_of(
            uses,
            _layout_key(pattern),
            # Only a method that asks for a pattern by its custom name can tell two names apart.
            pattern.name if pattern.name in method.patterns else "",
            noise,
            # Without noise, only a user's code or finished results can tell two seeds apart.
            0 if noise == "clean" and method.built_in and not is_checked else seed,
            self.config.device,
            "" if method.built_in else os.environ.get("JAX_ENABLE_X64", ""),
            # A recheck answers for a whole folder, so each choice of images has its own.
            [group.images, group.crop, group.chart, group.companion] if is_checked else None,
        )
        folder = self.store / settings / code
        by_name = isinstance(method, ExternalMethod) and bool(method.exports)
        return Series(
            method.name,
            changed,
            pattern,
            noise,
            seed,
            sensor,
            protocol,
            folder,
            is_checked,
            by_name,
        )

    def _combinations(
        self, group: Group, custom: Mapping[str, Pattern], repeats: int
    ) -> Iterator[tuple[Method, dict[str, Any], Pattern, bool]]:
        """Yield each method with its parameters and pattern, and whether `all` paired them."""
        every = [name for name, method in self.keys.methods.items() if not method.only_by_name]
        for entry in group.methods:
            algorithms = _expanded(entry.algorithm, every)
            names = _expanded(entry.pattern, [*NAMED, *custom])
            patterns = [find_pattern(name, custom) for name in names]
            by_all = "all" in (*entry.algorithm, *entry.pattern)
            swept = {name: self._swept(name, entry.parameters) for name in algorithms}
            for name, values in swept.items():
                taken = sum(not self.method(name).refusal(pattern) for pattern in patterns)
                _check_count(name, math.prod(map(len, values.values())), taken * repeats)
            for pattern, name in product(patterns, algorithms):
                for chosen in product(*swept[name].values()):
                    parameters = dict(zip(swept[name], chosen, strict=True))
                    yield self.method(name), parameters, pattern, by_all

    def _swept(self, algorithm: str, parameters: Mapping[str, Any]) -> dict[str, list[Any]]:
        """Return each parameter's values, in the types that the method's signature gives."""
        method = self.method(algorithm)
        method.check_parameters(parameters)
        swept = {}
        for name, values in parameters.items():
            if values == []:
                raise InputError(
                    f"algorithm '{algorithm}', parameter '{name}': has no value. Give one."
                )
            types = types_of(*method.signature.get(name, (None, None)))
            swept[name] = [method.typed(name, value) for value in values_of(values, types)]
        return swept


def _check_count(algorithm: str, variants: int, cells_each: int) -> None:
    cells = variants * cells_each
    if variants > MOST_VARIANTS or (variants > 1 and cells > MOST_SWEPT_CELLS):
        raise InputError(
            f"the sweep of '{algorithm}' has {variants:,} combinations of values, which make "
            f"{cells:,} cells. The limits are {MOST_VARIANTS:,} and {MOST_SWEPT_CELLS:,}. "
            "Give fewer values, or sweep one parameter at a time."
        )


@cache
def _layout_key(pattern: Pattern) -> str:
    return key_of(pattern.definition())


def _expanded(names: Sequence[str], every: Sequence[str]) -> list[str]:
    return [each for name in names for each in (every if name == "all" else [name])]


def _label(name: str, parameters: Mapping[str, Any]) -> str:
    settings = ",".join(f"{key}={value}" for key, value in parameters.items())
    return f"{name}[{settings}]" if settings else name


def _refusal(method: Method, group: Group, images: Selection, pattern: Pattern, *rest: Any) -> str:
    """Return why a method cannot score a series. `rest` is its noise, seed and sensor."""
    noise, seed, sensor = rest
    if not (isinstance(method, ExternalMethod) and method.exports):
        return method.refusal(as_read(pattern, sensor))
    if group.protocol.make != PLAIN_PROTOCOL:
        return "has finished results only for plain mosaics"
    return method.mismatch(pattern, noise, seed, sensor, images.images)


def _spared(method: Method, noise: str, only_at: Mapping[str, list[str]]) -> str:
    """Return why a slow shipped method skips this noise. A user's namesake skips nothing."""
    allowed = [listed_condition(name).name for name in only_at.get(method.name, [noise])]
    if noise in allowed or not method.built_in:
        return ""
    return f"is slow, so it runs only at {' and '.join(allowed)} unless it or the noise is named"


def _check_sizes(images: Selection, border: int, binned_by: int) -> None:
    least = (LEAST_SIDE + 2 * border) * binned_by
    for image in images.images:
        if min(image.size) < least:
            fix = "Remove it, or score with a smaller border." if border else "Remove it."
            raise InputError(
                f"{image.path}: is {image.size[1]} x {image.size[0]} pixels, and scoring "
                f"needs at least {least} x {least}. {fix}"
            )
