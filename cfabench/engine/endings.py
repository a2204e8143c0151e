"""Plans the jobs that follow the studies: the report, and `verify`."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from cfabench.engine.compiling import CROP, xla_flags
from cfabench.engine.dataset_run import DatasetRun, needs_camera
from cfabench.engine.jobs import Compared, Job, Verify, WriteReport, key_of
from cfabench.engine.manifests import checksum_of, manifest_of
from cfabench.engine.reference import DECISIVE_SETTINGS, reference_provenance
from cfabench.engine.remarks import on_other_settings, on_replacing
from cfabench.errors import InputError
from cfabench.io.datasets import source_of


def report_job(run: DatasetRun, requested: Collection[str]) -> Job[WriteReport]:
    current, earlier = _shown(run, requested)
    studies = [run.tables(name) for name in current]
    camera = next(filter(None, (job.task.surroundings.camera for job in studies)), {})
    config = run.config.given() | {"sweeps": run.catalogue.sweeps}
    # The camera's defaults stay out: in a config they would replace a study's own lights or preset.
    settings = config | {"dataset": run.config.dataset or source_of(run.dataset.name)}
    if not run.config.algorithms:  # a suite's recorded rows alone
        del settings["algorithms"]
    for name in {"datasheet", "remosaic"} & set(current):
        settings[name] = getattr(run.config, name).model_dump(exclude_none=True)
    task = WriteReport(
        surroundings=run.surroundings(camera=bool(camera)),
        studies=[job.output for job in studies],
        config=config,
        settings=settings | ({"camera": camera} if camera else {}),
        targets=["quick"] if run.folder.name == "quick" else current,
        earlier=[str(run.folder / name / "study.json") for name in earlier],
        camera_files=run.camera_files,
        companions={r.companion: r.images for job in studies for r in job.task.rows if r.companion},
    )
    code = run.catalogue.keys.tables("engine.provenance", camera)
    code = key_of(code, [checksum_of(Path(file)) for file in task.earlier])
    output = str(run.folder / "report" / "index.html")
    return Job(output, task, code, studies, warm_flags=xla_flags(CROP))


def verify_job(run: DatasetRun, requested: Collection[str], finish: Job[Any]) -> Job[Verify]:
    recorded = reference_provenance(run.dataset.name)["config"]
    config = run.config.given()
    for key in DECISIVE_SETTINGS:
        if config.get(key) != recorded.get(key):
            raise InputError(
                f"verify: '{key}' is {config.get(key)}, and the reference results were "
                f"made with {recorded.get(key)}. Verify with the default."
            )
    studies = {name: run.plan.study(name) for name in sorted(requested)}
    task = Verify(
        run.folder,
        [
            Compared(
                name,
                bool(study.configurable),
                needs_camera(study, run.config),
                run.cells(name).lacking,
            )
            for name, study in studies.items()
        ],
        run.camera_files,
        run.config.has_selection,
    )
    return Job(str(run.folder / "logs" / "verified"), task, needs=[finish], always_runs=True)


def _shown(run: DatasetRun, requested: Collection[str]) -> tuple[list[str], list[str]]:
    """Return the report's studies: those that are current, and those left from other settings."""
    plan = run.plan
    for name in sorted(requested):
        job = run.tables(name)
        summary = Path(job.output)
        is_new = not manifest_of(job)
        if is_new and (text := on_other_settings(summary, job.task.varied, run.config.seeds[0])):
            plan.remark(text, last=True)
        if not plan.study(name).configurable:
            if len(run.config.seeds) > 1:
                plan.remark(f"The study {name} takes only the first seed.")
            if run.config.has_selection:
                plan.remark(f"The study {name} keeps its own algorithms, patterns and noise.")
        elif is_new:
            kept = {
                "algorithm": set(job.task.methods),
                "pattern": set(job.task.patterns),
                "noise": {*job.task.noise, *(row.series.noise for row in job.task.rows)},
            }
            if text := on_replacing(run.folder / name / "scores.csv", kept):
                plan.remark(text, last=True)

    def is_current(name: str) -> bool:
        return name in run.sound_studies and plan.is_settled(run.tables(name), unless_forced=False)

    made = [name for name in run.names if (run.folder / name / "study.json").is_file()]
    current = [n for n in run.names if n in requested or (n in made and is_current(n))]
    return current, [name for name in made if name not in current]
