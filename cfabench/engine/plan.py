"""Decides once, before any job starts, what a run consists of."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from cfabench import downloads
from cfabench.conditions import get_condition
from cfabench.config import TOOLS, Config, study_files
from cfabench.datasets import SAMPLES_NOTICE, Dataset, get_dataset, subset
from cfabench.engine.cells import Bench, StudyCells
from cfabench.engine.chunks import add_scoring_jobs
from cfabench.engine.graph import Graph
from cfabench.engine.sources import Sources
from cfabench.errors import InputError, unknown
from cfabench.external.methods import all_methods
from cfabench.files import digest, read_json
from cfabench.paths import PUBLISHED, REFERENCES, RESULTS, TEMPLATES
from cfabench.registry import Method
from cfabench.yaml_files import read_yaml

QUICK_IMAGES, QUICK_CROP, QUICK_NOISE = 3, (96, 128), ["clean", "20db"]
_TRAITS = ("name", "summary", "citation", "trained_on", "approximation")


@dataclass
class Plan:
    graph: Graph = field(default_factory=Graph)
    folders: list[Path] = field(default_factory=list)  # one for each report
    remarks: list[str] = field(default_factory=list)  # for the start and the end of the run


def make_plan(config: Config, targets: Sequence[str], *, for_real: bool) -> Plan:
    """`targets` are Snakemake's: `all`, `quick`, studies, or files under results/."""
    plan, files = Plan(), study_files()
    plan.graph.targets = {name: [] for name in ("all", "quick", *files)}
    plan.graph.config = config
    known = (*plan.graph.targets, *TOOLS)
    wanted = {_target_name(target, known) for target in targets or ["all"]} - set(TOOLS)
    methods = all_methods(config["external"])

    if "quick" in wanted:
        dataset = get_dataset(
            config.get("dataset", "samples"), config["sources"], for_real=for_real
        )
        dataset = replace(dataset, images=subset(dataset.images, QUICK_IMAGES, QUICK_CROP))
        notice = f"A quick run, on small crops of '{dataset.name}'. It shows that methods work."
        run = _Run(plan, {"noise": QUICK_NOISE, **config}, dataset, methods, "quick", notice)
        only = {"leaderboard": files["leaderboard"]}
        plan.graph.targets["quick"] = [run.add(only, set(only), for_real)]

    if requested := wanted - {"quick"}:
        if "all" in wanted:
            requested = (requested - {"all"}) | _default_studies(plan, config, files)
        dataset = get_dataset(config.get("dataset"), config["sources"], for_real=for_real)
        notice = SAMPLES_NOTICE if dataset.name == "samples" else ""
        plan.remarks += [f"{dataset.fallback_reason} {notice}".strip()] * bool(notice)
        end = _Run(plan, config, dataset, methods, dataset.name, notice).add(
            files, requested, for_real
        )
        plan.graph.targets |= {name: [end] for name in ("all", *files)}
    return plan


def _target_name(target: str, known: Iterable[str]) -> str:
    if target in known:
        return target
    parts = Path(target).parts
    if len(parts) == 1:
        raise unknown("target", target, known)
    return next((part for part in parts[1:3] if part in known), "all")


def _has_selection(config: Config) -> bool:
    return "noise" in config or config["algorithms"] != ["all"] or config["patterns"] != ["all"]


def _default_studies(plan: Plan, config: Config, files: Mapping[str, Path]) -> set[str]:
    studies = {name: read_yaml(file, "study") for name, file in files.items()}
    names = {name for name, study in studies.items() if study.get("default", True)}
    if not _has_selection(config):
        return names
    fixed = sorted(name for name in names if not studies[name].get("configurable"))
    plan.remarks.append(
        "Algorithms, patterns or noise are chosen, so the studies with a protocol of their own "
        f"are left out. Name them to run them: {', '.join(fixed)}."
    )
    return names - set(fixed)


def _needs_camera(study: Mapping[str, Any], config: Config) -> bool:
    noise = [name for group in study["cells"].values() for name in group["noise"]]
    if study.get("configurable"):
        noise = config.get("noise", noise)
    by_cells = any(get_condition(name).unit == "lux" for name in noise)
    return by_cells or any(entry.get("camera") for entry in study.get("experiments", []))


class _Run:
    """The jobs for one data set, from downloads to the report."""

    def __init__(
        self,
        plan: Plan,
        config: Config,
        dataset: Dataset,
        methods: Mapping[str, Method],
        folder: str,
        notice: str,
    ) -> None:
        self.plan, self.graph, self.config = plan, plan.graph, config
        self.dataset, self.folder, self.notice = dataset, RESULTS / folder, notice
        self.sources = Sources(methods)
        self.bench = Bench(config, dataset, methods, self.sources)
        self.data = self._files(dataset.remote)
        self.camera_files: list[downloads.RemoteFile] = []
        self.images = self.graph.document([asdict(image) for image in dataset.images])
        plan.folders.append(self.folder)

    def add(self, files: Mapping[str, Path], requested: set[str], for_real: bool) -> str:
        """Plan every study, and return the file whose making completes the requested ones."""
        studies = {name: read_yaml(files[name], "study") for name in sorted(requested)}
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
        if _has_selection(self.config):
            self.plan.remarks += [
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
            self.plan.remarks.append(f"{message} The spectral camera uses a stand-in.")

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
