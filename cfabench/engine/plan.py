"""Turns the targets and files that Snakemake asks for into jobs, each when first asked for."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from cfabench.config.loader import load_study, study_files
from cfabench.config.named_runs import NamedRun, read_named_run
from cfabench.config.run import Config
from cfabench.config.study import Study
from cfabench.engine.cells import Catalogue
from cfabench.engine.dataset_run import DatasetRun, needs_camera
from cfabench.engine.endings import report_job, verify_job
from cfabench.engine.jobs import Finish, Job
from cfabench.engine.keys import Keys, Recipe
from cfabench.engine.manifests import why_outdated
from cfabench.engine.merging import recorded_runs
from cfabench.engine.named_run import PAPER, paper_job, verify_run_job
from cfabench.errors import InputError, unknown
from cfabench.io import downloads
from cfabench.io.datasets import (
    SAMPLES_NOTICE,
    Dataset,
    get_dataset,
    listed_datasets,
    named_datasets,
    published_dataset,
    source_of,
    subset,
)
from cfabench.io.paths import RESULTS, RUNS, STUDIES
from cfabench.methods.external.entries import all_methods
from cfabench.metrics import perceptual_weights
from cfabench.metrics.names import LPIPS_BACKBONES
from cfabench.metrics.plugins import own_metrics

QUICK_IMAGES, QUICK_CROP, QUICK_NOISE = 3, (96, 128), ["clean", "20db"]


class Plan:
    """It writes a file or asks a server only if it is `for_real`.

    `environment` stands for the jobs' packages, where those are not this process's. `studies` take
    the place of all the studies' files.
    """

    def __init__(
        self,
        config: Config,
        *,
        for_real: bool = False,
        environment: str = "",
        recipe: Callable[[str], Recipe] = lambda method: Recipe(),
        is_forced: Callable[[str], bool] = lambda output: False,
        remark: Callable[..., None] = lambda text, last=False: None,
        studies: Mapping[str, Study] | None = None,
    ) -> None:
        self.config = config
        self.for_real = for_real
        self.remark = cache(remark)
        self.jobs: dict[str, Job[Any]] = {}  # those that have been asked for, by output
        self.also_forced: set[str] = set()  # the outputs that a forced file is written with
        self._environment = environment
        self._recipe = recipe
        self._is_forced = is_forced
        files = study_files()
        self._study_files = {name: files[name] for name in studies or files}
        self._studies = dict(studies or {})
        self._datasets: dict[str, Dataset] = {}  # by their folders in results/
        self._sources: dict[str, str | None] = {}  # as the config names them
        self._requested: dict[Path, set[str]] = defaultdict(set)
        self._wanted = listed_datasets(config.dataset)
        self._configured = cache(lambda: list(dict.fromkeys(map(self._open, self._wanted))))
        self._home = RUNS / config.run if config.run else RESULTS
        self._run = cache(self._new_run)
        self._prepare_metrics = cache(self._get_weights)
        self._camera: str | None = None
        self._available: dict[str, bool] = {}  # of the companions that a study has asked for

    @cached_property
    def keys(self) -> Keys:
        return Keys(all_methods(self.config.external), self._environment, self._recipe)

    @cached_property
    def recorded_runs(self) -> dict[Path, NamedRun]:
        return recorded_runs(self.config)

    def study_file(self, name: str) -> Path:
        return self._study_files[name]

    def study(self, name: str) -> Study:
        if name not in self._studies:
            self._studies[name] = load_study(self._study_files[name])
        return self._studies[name]

    def is_shipped(self, study: str) -> bool:
        return self._study_files[study].parent.parent == STUDIES

    def targets(self, name: str) -> list[str]:
        """Return the files whose making completes `all`, `quick`, `verify` or a study."""
        names = [name] if name == "quick" else self._configured()
        # A quick run is not the suite, and must not replace its table.
        home = RESULTS if name == "quick" and self.config.suite else self._home
        folders = [home / each for each in names]
        for folder in folders:
            if name == "all":
                self._requested[folder] |= self._default_studies(folder)
            elif name != "verify":
                self._requested[folder].add("leaderboard" if name == "quick" else name)
        if self.config.against and not self.config.run:
            self.remark("Only a named run tests against a method of your choice: add run=NAME.")
        if (self.config.titles or self.config.quoted) and not self.config.run:
            self.remark("Only a named run's table takes `titles` and `quoted`: add run=NAME.")
        if name == "verify" and (self.config.reference or self.config.suite):
            folders = folders[:1]  # one job compares all the data sets
        return [str(f / "logs" / ("verified" if name == "verify" else "finished")) for f in folders]

    def job(self, output: str) -> Job[Any]:
        """Return the job that makes a file. The jobs just before it are then known too."""
        if output not in self.jobs:
            self.jobs[output] = self._planned(output)
        job = self.jobs[output]
        for other in (*job.needs, *job.all_checks, *job.downloads):
            self.jobs.setdefault(other.output, other)
        return job

    def is_forced(self, output: str) -> bool:
        return output in self.also_forced or self._is_forced(output)

    def is_settled(self, job: Job[Any], unless_forced: bool = True) -> bool:
        """Return whether neither it nor any job before it will run, if the rechecks pass."""
        if why_outdated(job) or (unless_forced and self.is_forced(job.output)):
            return False
        return all(self.is_settled(need, unless_forced) for need in job.needs)

    def is_requested(self, folder: Path, study: str) -> bool:
        return study in self._requested[folder]

    def folder_of(self, output: str) -> Path:
        """Return the folder of an output's data set, under results/ or in the named run."""
        home = self._home if Path(output).is_relative_to(self._home) else RESULTS
        return home / Path(output).relative_to(home).parts[0]

    def run_for(self, folder: Path, studies: Collection[str]) -> DatasetRun:
        dataset = self._dataset(folder.name)
        self._prepare_metrics()
        if folder.name != "quick" and any(self.study(name).uses_images for name in studies):
            notice = SAMPLES_NOTICE if dataset.name == "samples" else ""
            for text in filter(None, [dataset.remark, notice]):
                self.remark(text, last=True)
        needed = any(needs_camera(self.study(n), self._config_of(folder.name)) for n in studies)
        run = self._run(folder, self.camera_source(needed), self._companions(dataset.name, studies))
        for name in sorted(set(studies) & set(run.names)):
            for text in run.cells(name).remarks:
                self.remark(text)
        return run

    def _planned(self, output: str) -> Job[Any]:
        if output == str(self._home / PAPER):
            return self._paper()
        folder = self.folder_of(output)
        kind, *rest = Path(output).relative_to(folder).parts
        if kind in ("report", "logs"):
            return self._ending(folder, rest[-1])
        if kind in ("parts", "experiments"):
            jobs = {job.output: job for job in self.run_for(folder, ()).work()}
            if output not in jobs:
                raise InputError(f"{output}: is no job's output under these settings.")
            return jobs[output]
        run = self.run_for(folder, [kind])
        return run.tables(kind) if rest == ["study.json"] else run.file(kind, "/".join(rest))

    def _ending(self, folder: Path, file: str) -> Job[Any]:
        studies = self._requested[folder] or self._default_studies(folder)
        self._requested[folder] = studies
        run = self.run_for(folder, studies)
        finished = str(folder / "logs" / "finished")
        if file == "verified" and (self.config.reference or self.config.suite):
            folders = [self._home / name for name in self._configured()]
            for each in folders:
                self._requested[each] |= studies
            endings = [self.job(str(each / "logs" / "finished")) for each in folders]
            paper = self.job(str(self._home / PAPER))
            runs = [self.run_for(each, studies) for each in folders]
            return verify_run_job(str(folder / "logs" / file), paper, runs, endings)
        if file == "verified":
            return verify_job(run, studies, self.job(finished))
        if file != "finished":
            return report_job(run, studies)
        needs = [self.job(str(folder / "report" / "index.html"))]
        if folder.parent != RESULTS and self._tabled(studies):
            needs.append(self.job(str(folder.parent / PAPER)))
        return Job(finished, Finish(needs[0].task.studies), needs=needs)

    def _tabled(self, studies: Collection[str]) -> str:
        """Return which of the studies gives a named run its table, if any does."""
        own = (n for n in sorted(studies) if not self.is_shipped(n) and self.study(n).uses_images)
        return "leaderboard" if "leaderboard" in studies else next(own, "")

    def _paper(self) -> Job[Any]:
        """Plan the paper of the config's data sets, unless only `quick` is asked for."""
        asked = {f.name: study for f, n in self._requested.items() if (study := self._tabled(n))}
        names = ["quick"] if [*asked] == ["quick"] else self._configured()
        study = asked.get(names[0], "leaderboard")
        runs = [self.run_for(self._home / name, [study]) for name in names]
        return paper_job(self._home, runs, study)

    def _new_run(self, folder: Path, camera: str, companions: tuple[str, ...]) -> DatasetRun:
        dataset = self._dataset(folder.name)
        names = list(self._study_files)
        notice = SAMPLES_NOTICE if dataset.name == "samples" else ""
        if folder.name == "quick":
            names = ["leaderboard"]
            notice = f"A quick run on small crops of '{dataset.name}'."
            notice += " Not comparable with other figures."
        store = RESULTS / folder.name / "cells"
        config = self._config_of(folder.name)
        catalogue = Catalogue(config, dataset, camera, self.keys, store, companions)
        return DatasetRun(self, catalogue, folder, names, notice)

    def _config_of(self, name: str) -> Config:
        config = self.config
        if name == "quick":  # no other run's rows are of its crops
            algorithms = config.algorithms or ["all"]
            config = config.replace(suite=None, recorded=[], quoted=None, algorithms=algorithms)
        if name == "quick" and not config.noise:
            config = config.replace(noise=QUICK_NOISE)
        if self._wanted != [config.dataset]:  # each one's provenance names only its own
            config = config.replace(dataset=self._sources[name])
        return config

    def _dataset(self, name: str) -> Dataset:
        """Return the data set that a path under results/ names, whichever the config names."""
        if name == "quick" and name not in self._datasets:
            # A suite's images are for its table, and not for trying things out.
            wanted = "samples" if self.config.suite else self._wanted[0] or "samples"
            if len(self._wanted) > 1 and not self.config.suite:
                self.remark(f"A quick run takes only the first data set, {wanted}.")
            whole = self._get(wanted, claim=False)
            images = subset(whole.images, QUICK_IMAGES, QUICK_CROP)
            self._datasets[name] = replace(whole, images=images)
            self._sources[name] = wanted
        if name not in self._datasets and self.config.dataset:
            self._configured()
        if name not in self._datasets and self._open(source_of(name)) != name:
            raise InputError(f"{RESULTS / name}: belongs to no data set. Name it: dataset=FOLDER.")
        return self._datasets[name]

    def _open(self, wanted: str | None) -> str:
        # A suite's recorded rows alone need no image.
        dataset = self._get(wanted) if self.config.algorithms else published_dataset(str(wanted))
        self._datasets[dataset.name] = dataset
        self._sources[dataset.name] = wanted
        return dataset.name

    def _get(self, wanted: str | None, claim: bool = True) -> Dataset:
        encoding = self.config.encoding
        if encoding != "srgb" and all(
            (n or "kodak").lower() in named_datasets() for n in self._wanted
        ):
            raise InputError("encoding: applies to a folder of images. Give one: dataset=FOLDER.")
        sources = self.config.sources
        return get_dataset(wanted, sources, for_real=self.for_real, claim=claim, encoding=encoding)

    def _get_weights(self) -> None:
        """Get the weights of LPIPS, so that their lack stops a run before any method has run."""
        for name in LPIPS_BACKBONES.keys() & set(self.config.metrics or ()) - own_metrics().keys():
            perceptual_weights.check_installed()
            if self.for_real:
                perceptual_weights.weight_files(LPIPS_BACKBONES[name], self.config.sources)

    def camera_source(self, needed: bool) -> str:
        """Decide on the camera's curves once, by at most one request, and only if `needed`."""
        wanted = self.config.camera.source
        files = downloads.remote_files("isetcam", self.config.sources)
        if self._camera or wanted == "stand_in":
            return self._camera or "stand_in"
        if not needed:
            return "isetcam" if all(file.path.is_file() for file in files) else "stand_in"
        if reason := downloads.obstacle(files, may_ask=self.for_real):
            message = f"isetcam is not available: {reason}. {downloads.how_to_get('isetcam')}"
            if wanted:
                raise InputError(message)
            self.remark(f"{message} The spectral camera uses a stand-in.")
        self._camera = "stand_in" if reason else "isetcam"
        return self._camera

    def _companions(self, dataset: str, studies: Collection[str]) -> tuple[str, ...]:
        """Return the named data sets that are at hand. Only those of `studies` are looked for."""
        named = [name for name, manifest in downloads.manifests().items() if manifest["images"]]
        files = {name: downloads.remote_files(name, self.config.sources) for name in named}
        groups = (group for study in studies for group in self.study(study).cells.values())
        for name in {group.companion[dataset] for group in groups if dataset in group.companion}:
            if name not in files:
                raise unknown("data set", name, files, "companion")
            if name not in self._available:
                reason = downloads.obstacle(files[name], may_ask=self.for_real)
                self._available[name] = not reason
                if reason:
                    lacks = f"{name} is not available, so the answer lacks its scenes: {reason}."
                    self.remark(f"{lacks} {downloads.how_to_get(name)}", last=True)
        at_hand = {name: all(file.path.is_file() for file in files[name]) for name in named}
        return tuple(
            name for name, is_so in (at_hand | self._available).items() if is_so and name != dataset
        )

    def _default_studies(self, folder: Path) -> set[str]:
        if folder.name != "quick" and self.config.reference:
            study = read_named_run(Path(self.config.reference).expanduser(), "reference").study
            if study not in self._study_files:
                raise unknown("study", study, self._study_files, "reference")
            return {study}
        if folder.name == "quick" or self.config.has_recorded_rows:
            return {"leaderboard"}
        names = {name for name in self._study_files if self.study(name).default}
        fixed = sorted(name for name in names if not self.study(name).configurable)
        if not self.config.has_selection:
            return names
        self.remark(
            "Algorithms, patterns or noise are chosen, so the studies with a protocol of their own "
            f"are left out. Name them to run them: {', '.join(fixed)}."
        )
        return names - set(fixed)
