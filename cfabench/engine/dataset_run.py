"""The jobs for one data set, from its downloads to its report."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from cfabench import downloads
from cfabench.conditions import get_condition
from cfabench.config import Config, has_selection
from cfabench.datasets import Dataset
from cfabench.engine.cells import Bench, StudyCells
from cfabench.engine.chunks import add_scoring_jobs
from cfabench.engine.graph import Graph
from cfabench.engine.sources import Sources
from cfabench.errors import InputError
from cfabench.external.methods import all_methods
from cfabench.files import digest, read_json
from cfabench.paths import PUBLISHED, REFERENCE, REFERENCES, RESULTS, TEMPLATES
from cfabench.reference import DECISIVE_SETTINGS, reference_provenance
from cfabench.registry import Method
from cfabench.yaml_files import read_yaml

_TRAITS = ("name", "summary", "citation", "trained_on", "approximation")


def _needs_camera(study: Mapping[str, Any], config: Config) -> bool:
    noise = [name for group in study["cells"].values() for name in group["noise"]]
    if study.get("configurable"):
        noise = config.get("noise", noise)
    by_cells = any(get_condition(name).unit == "lux" for name in noise)
    return by_cells or any(entry.get("camera") for entry in study.get("experiments", []))


class DatasetRun:
    def __init__(
        self,
        graph: Graph,
        config: Config,
        dataset: Dataset,
        folder: str,
        notice: str,
    ) -> None:
        self.graph, self.config = graph, config
        self.dataset, self.folder, self.notice = dataset, RESULTS / folder, notice
        methods = all_methods(config["external"])
        self.sources = Sources(methods)
        self.bench = Bench(config, dataset, methods, self.sources)
        self.data = self._files(dataset.remote)
        self.camera_files: list[downloads.RemoteFile] = []
        self.images = self.graph.document([asdict(image) for image in dataset.images])
        self.remarks: list[str] = []
        self.studies: dict[str, dict[str, Any]] = {}  # the requested ones

    def add(self, files: Mapping[str, Path], requested: set[str], for_real: bool) -> str:
        """Plan every study, and return the file whose making completes the requested ones."""
        studies = {name: read_yaml(files[name], "study") for name in sorted(requested)}
        self.studies = dict(studies)
        self._choose_camera(any(_needs_camera(s, self.config) for s in studies.values()), for_real)
        cells, experiments = {}, {}
        for name, file in files.items():
            try:
                study = studies.get(name) or read_yaml(file, "study")
                planned = self.bench.cells(study), self._add_experiments(name, study)
                for view in study.get("views", []):
                    self.sources.of_function(view["make"], "views")
                studies[name], (cells[name], experiments[name]) = study, planned
            except InputError as error:
                if name in requested:
                    raise InputError(f"study '{name}': {error}") from error
        if has_selection(self.config):
            self.remarks += [
                f"The study {name} keeps its own algorithms, patterns and noise."
                for name in sorted(requested)
                if not studies[name].get("configurable")
            ]

        camera_data, time_limit = self._files(self.camera_files), self.config.get("time_limit")
        parts = add_scoring_jobs(self.graph, self.folder, cells, self.data, camera_data, time_limit)
        summaries, work = [], []
        for name in cells:
            summary, stamp = self._add_tables(
                name, studies[name], cells[name], parts[name], experiments[name]
            )
            # The report keeps showing a study from an earlier run while that is still current.
            if name in requested or _is_current(Path(summary), stamp):
                summaries.append(summary)
                work += [*parts[name], *experiments[name]]
        return self._add_report(summaries, sorted(set(work)))

    def add_verification(self, ending: str) -> str:
        """Return the file whose making shows that the requested studies match the reference."""
        recorded = reference_provenance(self.dataset.name)["config"]
        for key in DECISIVE_SETTINGS:
            if self.config.get(key) != recorded.get(key):
                raise InputError(
                    f"verify: '{key}' is {self.config.get(key)}, and the reference results were "
                    f"made with {recorded.get(key)}. Verify with the default."
                )
        fixed = [name for name, study in self.studies.items() if not study.get("configurable")]
        description = {
            "dataset": self.dataset.name,
            "studies": [str(self.folder / name / "study.json") for name in self.studies],
            "fixed_studies": fixed,
            "whole_studies": fixed if has_selection(self.config) else list(self.studies),
            "camera_studies": [n for n, s in self.studies.items() if _needs_camera(s, self.config)],
            "camera_files": {file.name: file.sha256 for file in self.camera_files},
            "code": [
                self.sources.of_module("cfabench.engine.verify"),
                *self.sources.of_data([REFERENCE / self.dataset.name]),
                *(self.graph.jobs[path].description for path in self.graph.jobs[ending].inputs),
            ],
        }
        return self.graph.add(self.folder / "logs" / "verified", description, [ending])

    def _files(self, files: Iterable[downloads.RemoteFile]) -> list[str]:
        paths = []
        for file in files:
            paths.append(str(file.path))
            if not file.path.is_file():
                self.graph.downloads[str(file.path)] = asdict(file)
        return paths

    def _choose_camera(self, needed: bool, for_real: bool) -> None:
        files = downloads.remote_files("isetcam", self.config["sources"])
        source = self.config["camera"].get("source")
        if source == "stand_in":
            return
        if needed:
            reason = downloads.obstacle(files, may_ask=for_real)
        else:
            reason = "" if all(file.path.is_file() for file in files) else "not needed"
        if not reason:
            self.bench.camera_source, self.camera_files = "isetcam", files
        elif needed:
            message = f"isetcam is not to be had: {reason}. {downloads.how_to_get('isetcam')}"
            if source == "isetcam":
                raise InputError(message)
            self.remarks.append(f"{message} The spectral camera uses a stand-in.")

    def _setting(self, camera: bool) -> dict[str, Any]:
        return {
            "dataset": self.dataset.name,
            "images": self.images,
            "seed": self.config["seed"],
            "camera": self.bench.camera() if camera else {},
            "notice": self.notice,
        }

    def _published_code(self) -> list[str]:
        return self.sources.of_data([PUBLISHED])

    def _add_experiments(self, name: str, study: Mapping[str, Any]) -> list[str]:
        outputs = []
        for entry in study.get("experiments", []):
            methods = [self.bench.method(method) for method in entry.get("algorithms", [])]
            spectral = bool(entry.get("camera"))
            description = {
                **self._setting(spectral),
                "make": entry["make"],
                "options": entry.get("options", {}),
                "code": [
                    self.sources.of_function(entry["make"], "experiments"),
                    self.sources.of_module("cfabench.engine.experiments"),
                    *self._published_code(),
                    *map(self.sources.of_method, methods),
                    *(self.bench.camera_code(self.bench.camera()) if spectral else ()),
                ],
            }
            label = f"{name}.{entry['make'].rpartition('.')[2]}.{digest(description)}"
            output = self.folder / "experiments" / label / "artefacts.json"
            data = [*self.data, *(self._files(self.camera_files) if spectral else ())]
            largest = max(math.prod(image.size) for image in self.dataset.images) / 1e6
            outputs.append(self.graph.add(output, description, data=data, megapixels=largest))
        return outputs

    def _add_tables(
        self,
        name: str,
        study: Mapping[str, Any],
        cells: StudyCells,
        parts: list[str],
        experiments: list[str],
    ) -> tuple[str, str]:
        selections = {id(row.images): row.images for row in cells.rows}
        manifests = {
            key: self.graph.document([asdict(image) for image in images])
            for key, images in selections.items()
        }
        rows = [
            {
                "group": row.group,
                "key": row.series.key,
                "images": manifests[id(row.images)],
                "pattern": row.series.pattern.name,
                "algorithm": row.label,
                "noise": row.series.noise,
                "seed": row.series.seed,
                "parameters": row.parameters,
                "sensor": {k: v for k, v in row.sensor.items() if isinstance(v, int | float)},
                "pictured": row.pictured,
            }
            for row in cells.rows
        ]
        views = study.get("views", [])
        description = {
            **self._setting(_needs_camera(study, self.config)),
            "name": name,
            **{key: study.get(key, "") for key in ("title", "summary", "citation")},
            "rows": rows,
            "layouts": {
                pattern.name: self.graph.document(pattern.definition())
                for pattern in dict.fromkeys(row.series.pattern for row in cells.rows)
            },
            "refusals": cells.refusals,
            "views": views,
            "experiments": experiments,
            "methods": {row.label: _traits(row.series.method) for row in cells.rows},
            "approximations": sorted(
                method.name for method in self.bench.methods.values() if method.approximation
            ),
            "code": [
                self.sources.of_module("cfabench.engine.tabulate"),
                *(self.sources.of_function(view["make"], "views") for view in views),
                *self._published_code(),
            ],
        }
        stamp = digest(description)
        description |= {"stamp": stamp, "parts": parts}
        output = self.folder / name / "study.json"
        return self.graph.add(output, description, [*parts, *experiments]), stamp

    def _add_report(self, summaries: list[str], work: list[str]) -> str:
        description = {
            **self._setting(camera=False),
            "config": self.config,
            "studies": summaries,
            "camera_files": {file.name: file.sha256 for file in self.camera_files},
            "code": [
                self.sources.of_module("cfabench.report.site"),
                *self.sources.of_data([TEMPLATES, REFERENCES]),
                *(self.graph.jobs[summary].description for summary in summaries),
            ],
        }
        report = self.graph.add(self.folder / "report" / "index.html", description, summaries)
        ending = {"studies": summaries, "work": work}
        inputs = [report, *summaries, *work]
        return self.graph.add(self.folder / "logs" / "finished", ending, inputs)


def _traits(method: Method) -> dict[str, Any]:
    return {trait: getattr(method, trait) for trait in _TRAITS}


def _is_current(summary: Path, stamp: str) -> bool:
    if not summary.is_file():
        return False
    content = read_json(summary)
    return content["stamp"] == stamp and not content["failures"]
