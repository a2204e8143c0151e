"""Decides whether another run's rows may join a study's table, and what they are called there."""

import csv
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from cfabench.config.named_runs import SCORES, NamedRun, RunMethod, RunProtocol, read_named_run
from cfabench.config.run import Config
from cfabench.config.study import Study
from cfabench.config.suites import get_suite
from cfabench.engine import sources
from cfabench.engine.cells import Catalogue, StudyCells
from cfabench.engine.functions import module_file
from cfabench.engine.jobs import Recorded, key_of
from cfabench.errors import InputError
from cfabench.io.files import digest, read_text, sha256
from cfabench.io.paths import RUNS, SUITE_RESULTS
from cfabench.metrics.names import FURTHER_METRICS, METRICS
from cfabench.metrics.plugins import own_metrics

SCORE_COLUMNS = ["dataset", "image", "pattern", "algorithm", "noise", "seed", "metric", "value"]
_TRAITS = ("name", "title", "summary", "citation", "trained_on", "approximation", "is_our_code")


def recorded_runs(config: Config) -> dict[Path, NamedRun]:
    """Return the runs whose rows join the config's tables, by their folders."""
    runs = {}
    if config.suite and (folder := SUITE_RESULTS / config.suite).is_dir():  # or it is being made
        runs[folder] = read_named_run(folder, "suite")
    for folder in (Path(text).expanduser() for text in config.recorded):
        runs[folder] = read_named_run(folder, "recorded")
        if config.run and folder.resolve() == (RUNS / config.run).resolve():
            raise InputError(
                f"recorded: this run would write over {folder}. Give it another name: run=NAME."
            )
    for folder in runs:
        check_columns(folder / SCORES)
    return runs


def check_columns(file: Path) -> None:
    header = next(csv.reader(read_text(file).splitlines()[:1]), [])
    if lacking := [column for column in SCORE_COLUMNS if column not in header]:
        raise InputError(
            f"{file}: has no column '{lacking[0]}' between commas. Give the file as it was written."
        )


def suite_of(config: Config) -> dict[str, Any] | None:
    return (
        {"name": config.suite, "version": get_suite(config.suite).version} if config.suite else None
    )


def protocol_of(catalogue: Catalogue, study: Study, is_shipped: bool) -> RunProtocol:
    group, images, places = catalogue.main_group(study, is_shipped)
    keys = catalogue.keys
    options = {key: value for key, value in group.protocol.options.items() if key != "only"}
    scoring = {"protocol": group.protocol.make, "border": 0, **options}
    if code := sources.of_files(keys, [module_file(group.protocol.make)]).checksums:
        scoring["protocol's code"] = digest(code)
    sensors: dict[str, dict[str, Any]] = {}
    for pattern, noise, sensor in places:
        files = keys.camera_files(sensor.get("camera", {}))
        sensors.setdefault(pattern.name, {})[noise] = sensor | ({"files": files} if files else {})
    record = {
        "seeds": [catalogue.config.seeds[0] + offset for offset in group.seeds],
        "scoring": scoring,
        "own_metrics": {
            name: keys.fingerprints.module(metric.declared.file).syntax
            for name, metric in own_metrics().items()
        },
        "images": {
            image.name: [image.sha256, *image.size, "linear" if image.is_linear else "srgb"]
            for image in images.images
        },
        "layouts": {place.pattern.name: key_of(place.pattern.definition()) for place in places},
        "sensors": sensors,
    }
    return RunProtocol.model_validate_json(json.dumps(record))  # as it would be read back


def shared_places(ours: RunProtocol, theirs: RunProtocol) -> list[tuple[str, str]]:
    return [
        (pattern, noise)
        for pattern, conditions in ours.sensors.items()
        for noise in conditions
        if noise in theirs.sensors.get(pattern, ())
    ]


def check_protocol(
    ours: RunProtocol, other: NamedRun, dataset: str, config: Config, folder: Path
) -> None:
    """Refuse another run unless its scores on this data set can be set beside ours."""
    suite = suite_of(config)
    found = list(_differences(ours, other.protocols[dataset], dataset))
    if suite and other.suite and suite["name"] == other.suite.get("name") and suite != other.suite:
        found.append(f"it is of version {other.suite.get('version')} of the suite")
    if found:
        fix = f"To take its protocol, add --configfile {folder / 'settings.yaml'}."
        if SUITE_RESULTS in folder.parents:
            fix = "Remove what changes the suite, or run without it."
        raise InputError(f"{folder} was made under another protocol: {'; '.join(found[:4])}. {fix}")


def _differences(ours: RunProtocol, theirs: RunProtocol, dataset: str) -> Iterator[str]:
    yield from _unequal({"seed": ours.seeds}, {"seed": theirs.seeds})
    yield from _unequal(ours.scoring, theirs.scoring)
    names = {**theirs.images, **ours.images}
    if other := next((n for n in names if ours.images.get(n) != theirs.images.get(n)), None):
        yield f"the image {other} of {dataset} is missing, or differs in content, size or encoding"
    for name in {**theirs.own_metrics, **ours.own_metrics}:
        in_both = name in ours.own_metrics and name in theirs.own_metrics
        has_both = in_both or name in METRICS | FURTHER_METRICS
        if has_both and ours.own_metrics.get(name) != theirs.own_metrics.get(name):
            yield f"the metric {name} has other code"
    places = shared_places(ours, theirs)
    for pattern in dict.fromkeys(pattern for pattern, _ in places):
        if ours.layouts[pattern] != theirs.layouts.get(pattern):
            yield f"the pattern {pattern} has another layout"
    pairs = ((ours.sensors[p][noise], theirs.sensors[p][noise]) for p, noise in places)
    yield from dict.fromkeys(text for pair in pairs for text in _unequal(*pair))
    if not places:
        conditions = dict.fromkeys(n for each in theirs.sensors.values() for n in each)
        yield (
            f"it has the patterns {', '.join(theirs.sensors)} under the noise "
            f"{', '.join(conditions)}, and none of this run's"
        )


def _unequal(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> Iterator[str]:
    for key in {**theirs, **ours}:
        if ours.get(key) != theirs.get(key):
            there, here = (each.get(key, "not set") for each in (theirs, ours))
            yield f"{key} is {there} there and {here} here"


def computed_methods(catalogue: Catalogue, cells: StudyCells) -> dict[str, RunMethod]:
    """Return each method of the main group by its label, with what a user added to it."""
    methods = {}
    for row in {row.label: row for row in cells.rows if row.group == "main"}.values():
        method = cells.methods[row.label]
        own = sources.of_method(catalogue.keys, method, row.series.parameters)
        traits = {trait: getattr(method, trait) for trait in _TRAITS}
        if method.built_in and method.trained_on and own.weights:
            traits["trained_on"] = "its own weights, on images that are not known here"
        methods[row.label] = RunMethod(**traits, sources=own)
    return methods


def add_recorded(
    runs: Mapping[Path, NamedRun],
    catalogue: Catalogue,
    study: Study,
    is_shipped: bool,
    cells: StudyCells,
) -> None:
    """Add the other runs' rows to a study's cells. Another method of a known name is renamed."""
    dataset = catalogue.dataset.name
    ours = protocol_of(catalogue, study, is_shipped)
    known = computed_methods(catalogue, cells)
    for folder, other in runs.items():
        if dataset not in other.protocols:
            cells.remarks.append(f"{folder} has no scores on {dataset}.")
            continue
        check_protocol(ours, other, dataset, catalogue.config, folder)
        labels = {}
        for label, method in other.methods.items():
            own = label
            while own in known and known[own].sources.checksums != method.sources.checksums:
                own, method = _renamed(own, method, other.run)
            labels[label] = own
            if own not in known:
                known[own] = method.model_copy(update={"origin": "recorded"})
                cells.recorded_methods[own] = known[own]
        places = shared_places(ours, other.protocols[dataset])
        file = folder / SCORES
        cells.recorded.append(Recorded(file, sha256(file), labels, places, list(ours.images)))
        if len(places) < sum(map(len, ours.sensors.values())) and catalogue.config.has_selection:
            cells.remarks.append(f"{folder} has only some of this run's patterns and noise.")
    shown = {*cells.patterns, *(pattern for each in cells.recorded for pattern, _ in each.places)}
    patterns = {
        place.pattern.name: place.pattern for place in catalogue.main_group(study, is_shipped)[2]
    }
    cells.patterns = {name: p for name, p in (patterns | cells.patterns).items() if name in shown}


def _renamed(label: str, method: RunMethod, run: str) -> tuple[str, RunMethod]:
    name = f"{method.name}@{run}"
    changes = {"name": name, "title": f"{method.title or method.name} ({run})"}
    changes["row_title"] = method.row_title and f"{method.row_title} ({run})"
    return name + label.removeprefix(method.name), method.model_copy(update=changes)
