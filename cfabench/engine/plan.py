"""Decides once, before any job starts, what a run consists of."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from cfabench.config import TOOLS, Config, has_selection, study_files
from cfabench.datasets import SAMPLES_NOTICE, get_dataset, subset
from cfabench.engine import tools
from cfabench.engine.dataset_run import DatasetRun
from cfabench.engine.graph import Graph
from cfabench.errors import unknown
from cfabench.yaml_files import read_yaml

QUICK_IMAGES, QUICK_CROP, QUICK_NOISE = 3, (96, 128), ["clean", "20db"]


@dataclass
class Plan:
    graph: Graph = field(default_factory=Graph)
    folders: list[Path] = field(default_factory=list)  # one for each report
    remarks: list[str] = field(default_factory=list)  # for the start and the end of the run


def make_plan(config: Config, targets: Sequence[str], *, for_real: bool) -> Plan:
    """`targets` are Snakemake's: `all`, `quick`, `verify`, studies, or files under results/."""
    files = study_files()
    plan = Plan(Graph(targets={name: [] for name in ("all", "quick", "verify", *files)}))
    plan.graph.config = config
    known = (*plan.graph.targets, *TOOLS)
    wanted = {_target_name(target, known) for target in targets or ["all"]}
    for tool in sorted(wanted & set(TOOLS)):
        tools.check(tool, config)
    wanted -= set(TOOLS)
    if "quick" in wanted:
        _add_quick(plan, config, files["leaderboard"], for_real)
    if wanted - {"quick"}:
        requested = wanted & set(files)
        if "all" in wanted or not requested:
            requested |= _default_studies(plan, config, files)
        run, ending = _add_studies(plan, config, files, requested, for_real)
        if "verify" in wanted:
            plan.graph.targets["verify"] = [run.add_verification(ending)]
    return plan


def _add_quick(plan: Plan, config: Config, leaderboard: Path, for_real: bool) -> None:
    dataset = get_dataset(config.get("dataset", "samples"), config["sources"], for_real=for_real)
    dataset = replace(dataset, images=subset(dataset.images, QUICK_IMAGES, QUICK_CROP))
    notice = f"A quick run on small crops of '{dataset.name}'. Not comparable with other figures."
    run = DatasetRun(plan.graph, {"noise": QUICK_NOISE, **config}, dataset, "quick", notice)
    plan.graph.targets["quick"] = [run.add({"leaderboard": leaderboard}, {"leaderboard"}, for_real)]
    plan.folders.append(run.folder)
    plan.remarks += run.remarks


def _add_studies(
    plan: Plan, config: Config, files: Mapping[str, Path], requested: set[str], for_real: bool
) -> tuple[DatasetRun, str]:
    dataset = get_dataset(config.get("dataset"), config["sources"], for_real=for_real)
    notice = SAMPLES_NOTICE if dataset.name == "samples" else ""
    run = DatasetRun(plan.graph, config, dataset, dataset.name, notice)
    ending = run.add(files, requested, for_real)
    plan.graph.targets |= {name: [ending] for name in ("all", *files)}
    plan.folders.append(run.folder)
    plan.remarks += [*run.remarks, *filter(None, [dataset.fallback_reason, notice])]
    return run, ending


def _target_name(target: str, known: Iterable[str]) -> str:
    if target in known:
        return target
    parts = Path(target).parts
    if len(parts) == 1:
        raise unknown("target", target, known)
    return next((part for part in parts[1:3] if part in known), "all")


def _default_studies(plan: Plan, config: Config, files: Mapping[str, Path]) -> set[str]:
    studies = {name: read_yaml(file, "study") for name, file in files.items()}
    names = {name for name, study in studies.items() if study.get("default", True)}
    if not has_selection(config):
        return names
    fixed = sorted(name for name in names if not studies[name].get("configurable"))
    plan.remarks.append(
        "Algorithms, patterns or noise are chosen, so the studies with a protocol of their own "
        f"are left out. Name them to run them: {', '.join(fixed)}."
    )
    return names - set(fixed)
