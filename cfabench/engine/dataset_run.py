"""The jobs of one data set's studies: their cells, experiments and tables."""

import shutil
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cfabench.config.run import Config
from cfabench.config.study import Experiment, Maker, Study, View
from cfabench.engine.cells import Catalogue, StudyCells, takes_binning, uses_camera
from cfabench.engine.chunks import Identity, scoring_jobs
from cfabench.engine.compiling import CROP, xla_flags
from cfabench.engine.functions import check_function, module_file
from cfabench.engine.jobs import (
    Call,
    Job,
    Row,
    RunExperiment,
    ScoreCells,
    Selection,
    Surroundings,
    Tabulate,
    TabulateFile,
    ViewCall,
    key_of,
)
from cfabench.engine.manifests import manifest_file
from cfabench.engine.merging import add_recorded, computed_methods
from cfabench.engine.runner import plan_file
from cfabench.errors import InputError, unknown
from cfabench.io import downloads
from cfabench.io.paths import RESULTS
from cfabench.metrics.names import FURTHER_METRICS, MetricInfo
from cfabench.metrics.plugins import all_metrics
from cfabench.plugins.imports import is_shipped
from cfabench.sensor.conditions import has_raw_values
from cfabench.sensor.descriptions import CaptureSettings, noise_notes

if TYPE_CHECKING:
    from cfabench.engine.plan import Plan

_ABOUT = {"title", "summary", "citation", "proposed", "terms"}
_TRAITS = ("name", "title", "summary", "citation", "trained_on", "approximation")
_NAMED_VIEWS = ("cfabench.studies.views.per_image", "cfabench.studies.views.means")
_UNUSED_PARTS_STAY = 7 * 24 * 3600  # seconds


def needs_camera(study: Study, config: Config) -> bool:
    by_cells = any(uses_camera(group.under(config, study)) for group in study.cells.values())
    return by_cells or any(experiment.camera for experiment in study.experiments)


class DatasetRun:
    """`folder` gets the tables of the studies in `names`, each with the `notice`."""

    def __init__(
        self, plan: "Plan", catalogue: Catalogue, folder: Path, names: list[str], notice: str
    ) -> None:
        self.plan = plan
        self.catalogue = catalogue
        self.config = catalogue.config
        self.dataset = catalogue.dataset
        self.folder = folder
        self.store = RESULTS / folder.name  # a named run shares the data set's cells
        self.names = names
        self.notice = notice
        curves = downloads.remote_files("isetcam", self.config.sources)
        self._curves = curves if catalogue.camera_source == "isetcam" else []
        self.camera_files = {file.name: file.sha256 for file in self._curves}
        self.cells = cache(self._cells_of)
        self.tables = cache(self._tables)
        self._images = Selection(self.dataset.images)
        self._downloads = cache(self._downloads_of)

    def work(self) -> list[Job[Any]]:
        """Return every study's scoring jobs, rechecks and experiments."""
        tables = [self.tables(name) for name in self.sound_studies]
        return [job for each in tables for job in (*each.needs, *each.all_checks)]

    def file(self, name: str, file: str) -> Job[TabulateFile]:
        """Plan one table or figure: alone if its study says what it needs, else with the study."""
        whole = self.tables(name)
        study = self.plan.study(name)
        stem = Path(file).stem
        folder = self.folder / name
        output = str(folder / file)
        views = [view for view in _views(study) if _makes(view, stem)]
        experiments = [each for each in study.experiments if _makes(each, stem)]
        scores = {"scores" if g == "main" else f"scores_{g}": g for g in study.cells}
        say_what_they_read = views and all(view.cells is not None for view in views)
        can_be_alone = stem in scores or experiments or say_what_they_read
        is_made = self.plan.is_settled(whole) or self.plan.is_requested(self.folder, name)
        if not can_be_alone or (is_made and not self.plan.is_forced(output)):
            if self.plan.is_forced(output):
                self.plan.also_forced.add(whole.output)
            return Job(output, TabulateFile(folder, file), needs=[whole])
        groups = {scores.get(stem), *(group for view in views for group in view.cells or ())}
        rows = [row for row in self.cells(name).rows if row.group in groups]
        alone = self._table_job(name, rows, views, experiments, False, "main" in groups)
        task = TabulateFile(folder, file, alone.task)
        return Job(output, task, alone.code, alone.needs, downloads=alone.downloads)

    def surroundings(self, camera: bool, notice: bool = True, bins: bool = False) -> Surroundings:
        return Surroundings(
            self.dataset.name,
            self._images,
            self.config.seeds[0],
            self.catalogue.camera(bins=bins) if camera else {},
            self.notice if notice else "",
        )

    @cached_property
    def sound_studies(self) -> list[str]:
        """The studies without a fault. One with a fault stops only a run that asks for it."""
        names = []
        for name in self.names:
            with suppress(InputError):
                self.cells(name)
                names.append(name)
        return names

    def _cells_of(self, name: str) -> StudyCells:
        try:
            study = self.plan.study(name)
            cells = self.catalogue.cells(study, self.plan.is_shipped(name))
            is_open = name == "leaderboard" or not self.plan.is_shipped(name)
            if self.config.has_recorded_rows and is_open:
                runs = self.plan.recorded_runs
                add_recorded(runs, self.catalogue, study, self.plan.is_shipped(name), cells)
            for maker in (*study.views, *study.experiments):
                check_function(maker.make)
                for group in set(maker.cells or ()) - set(study.cells):
                    raise unknown("group", group, study.cells, maker.make)
            for experiment in study.experiments:
                for method in experiment.algorithms:
                    self.catalogue.method(method)
                if experiment.camera:
                    self.catalogue.camera()
        except InputError as error:
            raise InputError(f"study '{name}': {error}") from error
        return cells

    @cached_property
    def _parts(self) -> Mapping[Identity, list[Job[ScoreCells]]]:
        """The scoring jobs, split by who wants a cell, so that shared work runs once."""
        owned_rows = []
        for name in self.sound_studies:
            readers = [["main"], *(view.cells or [] for view in _views(self.plan.study(name)))]
            for row in self.cells(name).rows:
                owned_rows.append(((name, *(row.group in each for each in readers)), row))

        def downloads_of(row: Row) -> list[Job[Any]]:
            has_files = bool(row.images.images[0].path)
            return self._downloads(has_files, "camera" in row.series.sensor, row.companion)

        parts = scoring_jobs(self.catalogue, owned_rows, self.store / "parts", downloads_of)
        if self.plan.for_real:
            self._remove_old_parts({job.output for jobs in parts.values() for job in jobs})
        return parts

    def _remove_old_parts(self, in_use: set[str]) -> None:
        """Each edit leaves parts behind. They only repeat stored cells, so none is a loss."""
        for file in self.store.glob("parts/*/*"):
            if str(file) not in in_use and time.time() - file.stat().st_mtime > _UNUSED_PARTS_STAY:
                file.unlink()
                manifest_file(str(file)).unlink(missing_ok=True)
                shutil.rmtree(plan_file(str(file)).parent, ignore_errors=True)

    def _downloads_of(self, images: bool, camera: bool, companion: str = "") -> list[Job[Any]]:
        dataset = self.catalogue.companions.get(companion, self.dataset)
        files = [*(dataset.remote if images else ()), *(self._curves if camera else ())]
        return [Job(str(file.path), file) for file in files]

    def _tables(self, name: str) -> Job[Tabulate]:
        if name not in self.names:
            raise unknown("study", name, self.names, str(self.folder))
        rows = self.cells(name).rows
        study = self.plan.study(name)
        groups = dict.fromkeys(row.group for row in rows if row.group.endswith("_guests"))
        guests = [View(make="cfabench.studies.views.guests", options={"group": g}) for g in groups]
        views = [*_views(study), *guests]
        tables = self._table_job(name, rows, views, study.experiments, study.handout)
        if study.citation:
            for job in (tables, *tables.needs):
                job.serves_a_paper = True
        return tables

    def _table_job(
        self,
        name: str,
        rows: Sequence[Row],
        views: Sequence[View],
        experiments: Sequence[Experiment],
        handout: bool,
        has_main: bool = True,
    ) -> Job[Tabulate]:
        study = self.plan.study(name)
        cells = self.cells(name)
        parts = list(dict.fromkeys(job for row in rows for job in self._parts[row.identity]))
        measured = [self._experiment(name, each) for each in experiments]
        captures = [(r.series.noise, r.series.pattern, r.series.sensor) for r in cells.rows]
        recorded = cells.recorded if has_main else []
        places = self.catalogue.main_group(study, self.plan.is_shipped(name))[2] if recorded else []
        captures += [
            (p.noise, p.pattern, p.sensor) for p in places if p.pattern.name in cells.patterns
        ]
        camera = needs_camera(study, self.config)
        bins = takes_binning(study, self.plan.is_shipped(name))
        task = Tabulate(
            name=name,
            about=study.model_dump(include=_ABOUT),
            surroundings=self.surroundings(camera, study.uses_images, bins),
            rows=rows,
            parts=[job.output for job in parts],
            patterns=cells.patterns,
            methods=self._traits(cells),
            views=[self._view(study, view) for view in views],
            experiments=[job.output for job in measured],
            metrics=_further_metrics(study, cells, captures),
            refusals=cells.refusals,
            approximations=self._approximations,
            noise_notes=noise_notes(captures) | cells.conditions,
            varied=_varied(cells.rows, self.config.camera.given()),
            synthesised=cells.synthesised,
            handout=handout,
            recorded=recorded,
            noise=list(dict.fromkeys(place.noise for place in places)),
        )
        keys = self.catalogue.keys
        code = key_of(
            keys.tables("engine.tabulate", task.surroundings.camera),
            [keys.call(view.call).key for view in task.views],
            [image.path for image in self.dataset.images],  # the report's viewer opens them
        )
        return Job(
            str(self.folder / name / "study.json"),
            task,
            code,
            [*parts, *measured],
            downloads=self._downloads(False, camera),
            warm_flags=_warm_flags(view.call for view in task.views),
        )

    def _traits(self, cells: StudyCells) -> dict[str, dict[str, str]]:
        traits = {
            label: {trait: getattr(method, trait) for trait in _TRAITS}
            for label, method in cells.methods.items()
        }
        if self.config.sweeps:  # which may give a shipped method a user's weights
            for label, method in computed_methods(self.catalogue, cells).items():
                traits[label]["trained_on"] = method.trained_on
        return {label: each.traits() for label, each in cells.recorded_methods.items()} | traits

    def _view(self, study: Study, view: View) -> ViewCall:
        options = self._settings(view.settings) | view.options
        if view.cells is not None:
            return ViewCall(Call(view.make, options), view.cells)
        # One that does not say what it reads is taken to read all that no other view claims.
        claimed = {group for each in _views(study) for group in each.cells or ()} - {"main"}
        return ViewCall(Call(view.make, options), [g for g in study.cells if g not in claimed])

    def _experiment(self, study: str, experiment: Experiment) -> Job[RunExperiment]:
        options = self._settings(experiment.settings)
        rows = [row for row in self.cells(study).rows if row.group in (experiment.cells or ())]
        if experiment.cells is not None:
            options["algorithms"] = list(dict.fromkeys(row.series.algorithm for row in rows))
        call = Call(experiment.make, options | experiment.options)
        checked = [row for row in rows if row.series.is_checked]
        surroundings = self.surroundings(experiment.camera)
        folders = [row.series.folder for row in checked]
        task = RunExperiment(call, surroundings, self._approximations, folders)
        code = self.catalogue.keys.experiment(call, experiment.algorithms, surroundings.camera)
        settings = key_of(call, surroundings, self.config.device)
        label = f"{study}.{call.make.rpartition('.')[2]}.{settings}"
        checks = (c for row in checked for job in self._parts[row.identity] for c in job.checks)
        return Job(
            str(self.store / "experiments" / label / "artefacts.json"),
            task,
            code.key,
            checks=list(dict.fromkeys(checks)),
            downloads=self._downloads(True, experiment.camera),
            # No recheck covers a user's method that has no cells beside the experiment.
            always_runs=bool(code.own_methods - {row.series.algorithm for row in checked}),
            megapixels=max(self._images.megapixels),
            warm_flags="" if code.own_methods or checked else _warm_flags([call]),
        )

    def _settings(self, name: str | None) -> dict[str, Any]:
        """Return the part of the config that a view or experiment asks for, as its keywords."""
        if name == "metric":
            return {"metric": self.catalogue.metrics[0]} if self.catalogue.metrics else {}
        if name == "remosaic":
            return self.config.remosaic.model_dump() | self.config.lpips
        if name == "datasheet":
            return self.config.datasheet.model_dump() | {"binning": self.catalogue.binning}
        return {}

    @cached_property
    def _approximations(self) -> list[str]:
        methods = self.catalogue.keys.methods
        return sorted(name for name, method in methods.items() if method.approximation)


def _further_metrics(
    study: Study, cells: StudyCells, captures: Iterable[CaptureSettings]
) -> dict[str, MetricInfo]:
    """Return the metrics that a study's cells have beyond the default ones."""
    extra = dict.fromkeys(metric.name for row in cells.rows for metric in row.wanted.metrics)
    known = all_metrics() if extra else {}
    metrics = {name: known[name].info for name in extra}
    if any(has_raw_values(noise, sensor) for noise, _, sensor in captures):
        metrics.setdefault("psnr_linear", FURTHER_METRICS["psnr_linear"])
    for group in study.cells.values():
        for name, score in group.scores.items():
            is_higher = score.better == "higher"
            metrics[name] = MetricInfo(score.title or name, score.unit, is_higher, score.digits)
    return metrics


def _views(study: Study) -> list[View]:
    """Return its views. The general ones say by their options what they make, and from what."""
    views = []
    for view in study.views:
        if view.make in _NAMED_VIEWS and "name" in view.options:
            view = view.replace(
                files=view.files or [str(view.options["name"])],
                cells=view.cells or [view.options.get("group", "main")],
            )
        views.append(view)
    return views


def _warm_flags(calls: Iterable[Call]) -> str:
    is_ours = all(is_shipped(module_file(call.make)) for call in calls)
    return xla_flags(CROP) if is_ours else ""


def _makes(maker: Maker, name: str) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in maker.files)


def _varied(rows: Iterable[Row], camera: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Return each setting of the sensor or the scoring that some cells have, with its values."""
    found: dict[str, list[Any]] = {}
    for row in rows:
        own = {
            key: value for key, value in row.sensor.items() if key not in ("camera", "custom_noise")
        }
        for key, value in row.sensor.get("camera", {}).items():
            if key != "source" and value != camera.get(key):
                own[f"camera.{key}"] = value
        if border := row.series.protocol.options.get("border"):
            own["border"] = border
        for key, value in own.items():
            if value not in found.setdefault(key, []):
                found[key].append(value)
    return found
