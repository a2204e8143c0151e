"""The jobs for one data set, from its experiments to its report."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from fnmatch import fnmatchcase
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cfabench.engine.cells import Catalogue, Row, StudyCells
from cfabench.engine.chunks import scoring_jobs
from cfabench.engine.functions import find_function
from cfabench.engine.jobs import Job
from cfabench.engine.reference import DECISIVE_SETTINGS, reference_provenance
from cfabench.engine.remarks import on_replacing
from cfabench.errors import InputError, unknown
from cfabench.io import downloads
from cfabench.io.config import Config, has_selection, study_files, takes, tool_settings
from cfabench.io.datasets import source_of
from cfabench.io.files import digest
from cfabench.io.paths import RESULTS, STUDIES
from cfabench.metrics.plugins import all_metrics
from cfabench.sensor.conditions import get_condition
from cfabench.sensor.descriptions import noise_notes

if TYPE_CHECKING:
    from cfabench.engine.plan import Plan

Entry = Mapping[str, Any]  # a study's view or experiment

_TRAITS = ("name", "title", "summary", "citation", "trained_on", "approximation")
_NAMED_VIEWS = ("cfabench.studies.views.per_image", "cfabench.studies.views.means")


def needs_camera(study: Mapping[str, Any], config: Config) -> bool:
    noise = [name for group in study["cells"].values() for name in group["noise"]]
    if takes(study, "noise"):
        noise = config.get("noise", noise)
    by_cells = any(get_condition(name).unit == "lux" for name in noise)
    return by_cells or any(entry.get("camera") for entry in study.get("experiments", []))


class DatasetRun:
    def __init__(
        self, plan: "Plan", catalogue: Catalogue, folder: Path, names: list[str], notice: str
    ) -> None:
        self.plan, self.catalogue, self.folder, self.notice = plan, catalogue, folder, notice
        self.store = RESULTS / folder.name  # a named run shares the data set's cells
        self.config, self.dataset, self._names = catalogue.config, catalogue.dataset, names
        curves = downloads.remote_files("isetcam", self.config["sources"])
        self._curves = curves if catalogue.camera_source == "isetcam" else []
        self.data, self.camera_data = map(plan.downloads, (self.dataset.remote, self._curves))
        self._images = self.manifest(self.dataset.images)
        self.cells, self.tables = cache(self._cells_of), cache(self._tables)

    def manifest(self, images: Iterable[Any]) -> str:
        return self.plan.document([asdict(image) for image in images])

    def work(self) -> list[Job]:
        """Every study's scoring jobs and experiments."""
        return [job for name in self._sound_studies for job in self.tables(name).needs]

    def file(self, name: str, file: str) -> Job:
        """One table or figure: alone where its study says what it needs, else with the study."""
        whole, study, stem = self.tables(name), self.plan.study(name), Path(file).stem
        output = str(self.folder / name / file)
        views = [entry for entry in _views(study) if _makes(entry, stem)]
        experiments = [entry for entry in study.get("experiments", []) if _makes(entry, stem)]
        scores = {"scores" if g == "main" else f"scores_{g}": g for g in study["cells"]}
        is_alone = stem in scores or experiments or (views and all("cells" in v for v in views))
        is_made = self.plan.is_settled(whole) or self.plan.is_requested(self.folder, name)
        if not is_alone or (is_made and not self.plan.is_forced(output)):
            where = {"folder": str(self.folder / name)}
            return Job(output, "cfabench.engine.tabulate.require_file", where, [whole])
        groups = {scores.get(stem), *(group for view in views for group in view["cells"])}
        rows = [row for row in self.cells(name).rows if row.group in groups]
        description, needs = self._describe(name, rows, views, experiments)
        function = "cfabench.engine.tabulate.tabulate_file"
        return Job(output, function, {**description, "file": file}, needs)

    def ending(self, requested: Collection[str], kind: str) -> Job:
        """The `report`, or else the job after it that fails if any method did."""
        current, earlier = self._shown(requested)
        studies = [self.tables(name) for name in current]
        summaries = [job.output for job in studies]
        description = {
            **self._setting(camera=False),
            "config": {**self.config, "sweeps": self.catalogue.sweeps},
            "targets": ["quick"] if self.folder.name == "quick" else current,
            "source": self.config.get("dataset") or source_of(self.dataset.name),
            "used_camera": next(filter(None, (job.description["camera"] for job in studies)), {}),
            "studies": summaries,
            "earlier": [str(self.folder / name / "study.json") for name in earlier],
            "camera_files": {file.name: file.sha256 for file in self._curves},
        }
        index = str(self.folder / "report" / "index.html")
        report = Job(index, "cfabench.engine.provenance.write_report", description, studies)
        if kind == "report":
            return report
        output = str(self.folder / "logs" / "finished")
        return Job(output, "cfabench.engine.verify.finish", {"studies": summaries}, [report])

    def verification(self, requested: Collection[str]) -> Job:
        recorded = reference_provenance(self.dataset.name)["config"]
        for key in DECISIVE_SETTINGS:
            if self.config.get(key) != recorded.get(key):
                raise InputError(
                    f"verify: '{key}' is {self.config.get(key)}, and the reference results were "
                    f"made with {recorded.get(key)}. Verify with the default."
                )
        studies = {name: self.plan.study(name) for name in sorted(requested)}
        fixed = [name for name, study in studies.items() if not study.get("configurable")]
        description = {
            "dataset": self.dataset.name,
            "studies": [self.tables(name).output for name in studies],
            "fixed_studies": fixed,
            "whole_studies": fixed if has_selection(self.config) else list(studies),
            "camera_studies": [n for n, s in studies.items() if needs_camera(s, self.config)],
            "camera_files": {file.name: file.sha256 for file in self._curves},
        }
        needs = [self.plan.job(str(self.folder / "logs" / "finished"))]
        output = str(self.folder / "logs" / "verified")
        return Job(output, "cfabench.engine.verify.verify", description, needs)

    def _shown(self, requested: Collection[str]) -> tuple[list[str], list[str]]:
        """The report's studies: those that are current, and those left from other settings."""
        for name in sorted(requested):
            self.tables(name)
            if has_selection(self.config) and not self.plan.study(name).get("configurable"):
                self.plan.remark(f"The study {name} keeps its own algorithms, patterns and noise.")
            if self.plan.study(name).get("configurable"):
                self._remark_on_replacing(name)

        def is_current(job: Job) -> bool:
            return self.plan.is_current(job) and all(map(is_current, job.needs))

        made = [name for name in self._names if (self.folder / name / "study.json").is_file()]
        kept = [name for name in made if name in self._sound_studies]
        kept = [name for name in kept if name not in requested and is_current(self.tables(name))]
        current = [name for name in self._names if name in (*requested, *kept)]
        return current, [name for name in made if name not in current]

    def _remark_on_replacing(self, name: str) -> None:
        job = self.tables(name)
        if not job.receipt():
            rows = job.description["rows"]
            kept = {key: {row[key] for row in rows} for key in ("algorithm", "pattern", "noise")}
            if text := on_replacing(self.folder / name / "scores.csv", kept):
                self.plan.remark(text, last=True)

    def _cells_of(self, name: str) -> StudyCells:
        try:
            study = self.plan.study(name)
            cells = self.catalogue.cells(study, study_files()[name].parent.parent == STUDIES)
            for entry in (*study.get("views", []), *study.get("experiments", [])):
                find_function(entry["make"])
                for method in entry.get("algorithms", []):
                    self.catalogue.method(method)
                for group in set(entry.get("cells", [])) - set(study["cells"]):
                    raise unknown("group", group, study["cells"], entry["make"])
                if entry.get("camera"):
                    self.catalogue.camera()
        except InputError as error:
            raise InputError(f"study '{name}': {error}") from error
        return cells

    @cached_property
    def _sound_studies(self) -> list[str]:
        """A fault in a study stops only a run that asks for it."""
        names = []
        for name in self._names:
            with suppress(InputError):
                self.cells(name)
                names.append(name)
        return names

    @cached_property
    def _parts(self) -> Mapping[Any, list[Job]]:
        """Split by who wants a cell, whatever the target, so that shared work runs once."""
        wanted = []
        for name in self._sound_studies:
            lists = [["main"], *(view.get("cells", []) for view in _views(self.plan.study(name)))]
            rows = self.cells(name).rows
            wanted += [((name, *(row.group in each for each in lists)), row) for row in rows]
        return scoring_jobs(self, wanted)

    def _tables(self, name: str) -> Job:
        if name not in self._names:
            raise unknown("study", name, self._names, str(self.folder))
        rows, study = self.cells(name).rows, self.plan.study(name)
        groups = dict.fromkeys(row.group for row in rows if row.group.endswith("_guests"))
        guests = [
            {"make": "cfabench.studies.views.guests", "options": {"group": g}} for g in groups
        ]
        views, experiments = [*_views(study), *guests], study.get("experiments", [])
        output = str(self.folder / name / "study.json")
        function = "cfabench.engine.tabulate.tabulate"
        description, needs = self._describe(name, rows, views, experiments)
        return Job(output, function, description | {"handout": study.get("handout", False)}, needs)

    def _describe(
        self, name: str, rows: list[Row], views: Sequence[Entry], entries: Sequence[Entry]
    ) -> tuple[dict[str, Any], list[Job]]:
        """A table job's description, and the jobs that it needs."""
        study, cells = self.plan.study(name), self.cells(name)
        parts = list(dict.fromkeys(job for row in rows for job in self._parts[row.identity]))
        experiments = [self._experiment(name, entry) for entry in entries]
        selections = {id(row.images): row.images for row in rows}
        manifests = {key: self.manifest(images) for key, images in selections.items()}
        metrics = all_metrics()
        further = dict.fromkeys(name for row in cells.rows for name in row.metrics)
        captures = ((row.series.noise, row.series.pattern, row.series.sensor) for row in cells.rows)
        description = {
            **self._setting(needs_camera(study, self.config)),
            "name": name,
            **{key: study.get(key, "") for key in ("title", "summary", "citation")},
            **{key: study[key] for key in ("proposed", "terms") if key in study},
            "set": _set_by(cells.rows, self.config["camera"]),
            "rows": [_described(row, manifests[id(row.images)]) for row in rows],
            "layouts": {n: self.plan.document(p.definition()) for n, p in cells.patterns.items()},
            "synthesised": cells.synthesised,
            "handout": False,
            "refusals": cells.refusals,
            "views": [self._view(study, view) for view in views],
            "parts": [job.output for job in parts],
            "experiments": [job.output for job in experiments],
            "metrics": {name: asdict(metrics[name].info) for name in further},
            "noise_notes": noise_notes(captures),
            "methods": {
                row.label: {trait: getattr(row.series.method, trait) for trait in _TRAITS}
                for row in cells.rows
            },
            "approximations": self._approximations,
        }
        if all("chart" in group for group in study["cells"].values()):
            description["notice"] = ""  # it is on the data set's images, which play no part
        return description, [*parts, *experiments]

    def _view(self, study: Mapping[str, Any], view: Entry) -> Entry:
        """One that does not say what it reads is taken to read all that no other view claims."""
        claimed = {group for each in _views(study) for group in each.get("cells", [])} - {"main"}
        settings = tool_settings(self.config, view["settings"]) if "settings" in view else {}
        return {
            "make": view["make"],
            "options": settings | view.get("options", {}),
            "cells": view.get("cells", [group for group in study["cells"] if group not in claimed]),
        }

    def remark_on(self, studies: Iterable[str]) -> None:
        for name in studies:
            for text in self.cells(name).remarks:
                self.plan.remark(text)

    @cached_property
    def _approximations(self) -> list[str]:
        return sorted(name for name, m in self.catalogue.methods.items() if m.approximation)

    def _experiment(self, study: str, entry: Entry) -> Job:
        spectral, make = bool(entry.get("camera")), find_function(entry["make"])
        options = tool_settings(self.config, entry["settings"]) if "settings" in entry else {}
        if "cells" in entry:
            rows = [row for row in self.cells(study).rows if row.group in entry["cells"]]
            options["algorithms"] = list(dict.fromkeys(row.series.method.name for row in rows))
        description = {
            **self._setting(spectral),
            "make": make,
            "options": options | entry.get("options", {}),
            "platform": self.catalogue.platform,
            "approximations": self._approximations,
        }
        label = f"{study}.{make.rpartition('.')[2]}.{digest(description)}"
        return Job(
            str(self.store / "experiments" / label / "artefacts.json"),
            "cfabench.engine.experiments.run_experiment",
            description,
            data=[*self.data, *self.camera_data * spectral],
            megapixels=max(math.prod(image.size) for image in self.dataset.images) / 1e6,
            computes=True,
        )

    def _setting(self, camera: bool) -> dict[str, Any]:
        return {
            "dataset": self.dataset.name,
            "images": self._images,
            "seed": self.config["seed"],
            "camera": self.catalogue.camera() if camera else {},
            "notice": self.notice,
        }


def _views(study: Mapping[str, Any]) -> list[Entry]:
    """The general views say by their options what they make, and from which cells."""
    views = []
    for view in study.get("views", []):
        if view["make"] in _NAMED_VIEWS and "name" in (options := view.get("options", {})):
            view = {"files": [str(options["name"])], "cells": [options.get("group", "main")]} | view
        views.append(view)
    return views


def _makes(entry: Entry, name: str) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in entry.get("files", []))


def _set_by(rows: Iterable[Row], camera: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Each setting of the sensor or the scoring that some cells have, with its values."""
    found: dict[str, list[Any]] = {}
    for row in rows:
        own = {key: value for key, value in row.sensor.items() if key != "camera"}
        for key, value in row.sensor.get("camera", {}).items():
            own |= {f"camera.{key}": value} if key != "source" and value != camera.get(key) else {}
        if border := row.series.protocol["options"].get("border"):
            own["border"] = border
        for key, value in own.items():
            if value not in found.setdefault(key, []):
                found[key].append(value)
    return found


def _described(row: Row, manifest: str) -> dict[str, Any]:
    return {
        "group": row.group,
        "key": row.series.key,
        "images": manifest,
        "pattern": row.series.pattern.name,
        "algorithm": row.label,
        "noise": row.series.noise,
        "seed": row.series.seed,
        "parameters": row.parameters,
        "sensor": {k: v for k, v in row.sensor.items() if isinstance(v, int | float)},
        "pictured": row.pictured,
        "metrics": row.metrics,
    }
