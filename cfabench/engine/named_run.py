"""Plans a named run's paper with its provenance, and the check of that against another run."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from cfabench.config.named_runs import (
    PROVENANCE,
    SCORES,
    NamedRun,
    Quoted,
    RunMethod,
    Sources,
    read_named_run,
)
from cfabench.config.study import PLAIN_PROTOCOL
from cfabench.config.suites import get_suite
from cfabench.engine import merging, quoting, sources
from cfabench.engine.dataset_run import DatasetRun
from cfabench.engine.functions import module_file
from cfabench.engine.jobs import Job, VerifyRun, WritePaper, key_of
from cfabench.errors import InputError, unknown
from cfabench.io.datasets import source_of, title_of
from cfabench.io.files import read_stored
from cfabench.io.paths import PUBLISHED, SUITE_RESULTS
from cfabench.metrics.names import METRICS, USUAL_METRICS
from cfabench.metrics.plugins import own_metrics

PAPER = "paper.txt"  # the table as the terminal shows it, and the last file that its job writes


def paper_job(folder: Path, runs: Sequence[DatasetRun], study: str) -> Job[WritePaper]:
    """Plan the table of a study's main group, on the data sets of `runs`."""
    config, plan = runs[0].config, runs[0].plan
    tables = [run.tables(study) for run in runs]
    datasets = [run.dataset.name for run in runs]
    for other, record in plan.recorded_runs.items() if config.has_recorded_rows else ():
        if record.protocols.keys().isdisjoint(datasets):
            raise InputError(
                f"{other} was made under another protocol: its data sets are "
                f"{', '.join(record.protocols)}. Give one of those as `dataset`."
            )
    methods, repeats = _methods(runs, study)
    quoted = _quoted(runs, study)
    labels = [*methods, *repeats, *(figure.algorithm for figure in quoted)]
    for label, title in config.titles.items():
        if label not in labels:
            raise unknown("row", label, labels, "titles")
        if label in methods or (label in repeats and repeats[label] not in config.titles):
            row = repeats.get(label, label)
            methods[row] = methods[row].model_copy(update={"row_title": title})
    quoted = [
        figure.model_copy(
            update={"algorithm": config.titles.get(figure.algorithm, figure.algorithm)}
        )
        for figure in quoted
    ]

    earlier = (read_stored(folder / PROVENANCE) or {}).get("study", study)
    if earlier != study:
        plan.remark(f"The table of {study} replaces that of {earlier} in {folder}.", last=True)
    is_shipped = plan.is_shipped(study)
    provenance = {
        "run": folder.name,
        "study": study,
        "suite": merging.suite_of(config),
        "command": shlex.join(["cfabench", "run", study, "--configfile", "settings.yaml"]),
        "settings": _settings(runs),
        "protocols": {
            run.dataset.name: merging.protocol_of(
                run.catalogue, plan.study(study), is_shipped
            ).model_dump()
            for run in runs
        },
        "methods": {label: method.model_dump() for label, method in methods.items()},
        "other_sources": _other_sources(runs[0], study).model_dump(),
        "quoted": [figure.model_dump() for figure in quoted],
    }
    task = WritePaper(
        name=folder.name,
        studies=[job.task for job in tables],
        titles=[title_of(name) for name in datasets],
        metrics=runs[0].catalogue.metrics,
        costs=runs[0].catalogue.costs,
        against=_against(runs[0], study, methods, repeats),
        provenance=provenance,
    )
    return Job(str(folder / PAPER), task, runs[0].catalogue.keys.tables("engine.paper", {}), tables)


def _methods(runs: Sequence[DatasetRun], study: str) -> tuple[dict[str, RunMethod], dict[str, str]]:
    """Return the table's methods by label, and the row that stands for each one that repeats it."""
    computed: dict[str, RunMethod] = {}
    recorded: dict[str, RunMethod] = {}
    alike: dict[str, dict[str, None]] = {}
    for run in runs:
        cells = run.cells(study)
        computed |= merging.computed_methods(run.catalogue, cells)
        recorded |= cells.recorded_methods
        for row in (row for row in cells.rows if row.group == "main"):
            alike.setdefault(key_of(row.series.algorithm, row.series.parameters), {})[row.label] = (
                None
            )
    # A sweep that includes the default has the same cells as the plain method.
    repeats = {label: [*each][-1] for each in alike.values() for label in [*each][:-1]}
    return {k: method for k, method in (recorded | computed).items() if k not in repeats}, repeats


def _against(
    run: DatasetRun, study: str, methods: Mapping[str, RunMethod], repeats: Mapping[str, str]
) -> str:
    """Return the row that the others are tested against: beside recorded ones, the user's first."""
    against = run.config.against
    if not against:
        computed = [label for label, method in methods.items() if method.origin == "computed"]
        computed.sort(key=lambda label: not methods[label].sources.checksums)
        return computed[0] if 0 < len(computed) < len(methods) else ""
    if (against := repeats.get(against, against)) in methods:
        return against
    for refusal in run.cells(study).refusals:
        if refusal["algorithm"] == against:
            raise InputError(f"against: '{against}' has no scores: it {refusal['reason']}")
    raise unknown("method of this run", against, methods, "against")


def _quoted(runs: Sequence[DatasetRun], study: str) -> list[Quoted]:
    """Return the figures of the suite, of the recorded runs and of the user that have a place."""
    config, plan = runs[0].config, runs[0].plan
    if not config.quoted and not config.has_recorded_rows:
        return []
    tasks = [run.tables(study).task for run in runs]
    places = runs[0].catalogue.main_group(plan.study(study), plan.is_shipped(study))[2]
    known = {**METRICS, **tasks[0].metrics}
    metrics = runs[0].catalogue.metrics or [*USUAL_METRICS, *tasks[0].metrics]
    titles = {
        "dataset": {run.dataset.name: title_of(run.dataset.name) for run in runs},
        "pattern": {name: p.title for task in tasks for name, p in task.patterns.items()},
        "noise": {place.noise: place.noise for place in places},
        "metric": {name: known[name].title if name in known else name for name in metrics},
    }
    names = {
        key: {text.lower(): name for name, title in each.items() for text in (title, name)}
        for key, each in titles.items()
    }
    if "cpsnr" in metrics:
        names["metric"].setdefault("psnr", "cpsnr")
    figures = []
    if config.suite and (file := get_suite(config.suite).quoted):
        figures += quoting.read_quoted(PUBLISHED / file, names)
    for record in plan.recorded_runs.values() if config.has_recorded_rows else ():
        figures += record.quoted
    if config.quoted:
        own = quoting.read_quoted(path := Path(config.quoted).expanduser(), names)
        if text := quoting.left_out(path, own, names):
            plan.remark(text, last=True)
        figures += own
    placed = (figure for figure in figures if quoting.has_place(figure, names))
    return list(
        {(f.algorithm, f.dataset, f.pattern, f.noise, f.metric): f for f in placed}.values()
    )


def _settings(runs: Sequence[DatasetRun]) -> dict[str, Any]:
    """Return the config, with what the run decided for itself."""
    config = runs[0].config
    settings = config.given() | {"sweeps": runs[0].catalogue.sweeps}
    settings["dataset"] = [run.config.dataset or source_of(run.dataset.name) for run in runs]
    return {key: value for key, value in settings.items() if value not in ([], {})}


def _other_sources(run: DatasetRun, study: str) -> Sources:
    """Return the files of the user's study, its protocol and the user's metrics."""
    protocol = run.plan.study(study).cells["main"].protocol.make
    modules = [metric.declared.file for metric in own_metrics().values()]
    modules += [] if protocol == PLAIN_PROTOCOL else [module_file(protocol)]
    files = [
        metric.declared.file.parent / name
        for metric in own_metrics().values()
        for name in metric.declared.traits.get("files", ())
    ]
    found = sources.of_files(run.catalogue.keys, modules, files)
    if not run.plan.is_shipped(study):
        found.code.update(
            sources.of_files(run.catalogue.keys, [], [run.plan.study_file(study)]).weights
        )
    return found


def verify_run_job(
    output: str, paper: Job[WritePaper], runs: Sequence[DatasetRun], finished: Sequence[Job[Any]]
) -> Job[VerifyRun]:
    """Plan the comparison with the config's `reference`, or else with its suite's own scores."""
    config, ours = runs[0].config, paper.task.provenance
    folder = Path(config.reference or SUITE_RESULTS / str(config.suite)).expanduser()
    reference = read_named_run(folder, "reference")
    merging.check_columns(folder / SCORES)
    if not config.algorithms:
        raise InputError(
            "verify: name the rows to compute again, as in algorithms=learned, or algorithms=all."
        )
    study = ours["study"]
    for run in runs:
        if run.dataset.name not in reference.protocols:
            raise unknown("data set", run.dataset.name, reference.protocols, str(folder))
        protocol = merging.protocol_of(
            run.catalogue, run.plan.study(study), run.plan.is_shipped(study)
        )
        merging.check_protocol(protocol, reference, run.dataset.name, config, folder)

    pairs = list(_paired_sources(ours, reference))
    moved = [text for old, new in pairs for text in _changes(old.weights, new.weights)]
    remarks = [text for old, new in pairs for text in _changes(old.code, new.code)]
    remarks += [
        f"The reference was made with {name} {version}, and this run with {new.packages[name]}."
        for old, new in pairs
        for name, version in old.packages.items()
        if new.packages.get(name, version) != version
    ]
    moved, remarks = list(dict.fromkeys(moved)), list(dict.fromkeys(remarks))
    for text in moved:  # said now too, as a method that fails for it would stop the comparison
        runs[0].plan.remark(text)
    task = VerifyRun(Path(paper.output).parent, folder, moved, remarks)
    return Job(output, task, needs=finished, always_runs=True)


def _paired_sources(
    ours: Mapping[str, Any], reference: NamedRun
) -> Iterator[tuple[Sources, Sources]]:
    yield reference.other_sources, Sources(**ours["other_sources"])
    for label, method in ours["methods"].items():
        if method["origin"] == "computed" and label in reference.methods:
            yield reference.methods[label].sources, Sources(**method["sources"])


def _changes(old: Mapping[str, str], new: Mapping[str, str]) -> Iterator[str]:
    """Yield a line for each file of the reference that this run lacks. One that moved is there."""
    for name, checksum in old.items():
        if name in new and new[name] != checksum:
            sums = f"SHA-256 {new[name][:12]}, not {checksum[:12]}"
            yield f"{name} differs from the reference's: {sums}."
        elif checksum not in new.values():
            yield f"{name} is missing: the reference was made with it."
