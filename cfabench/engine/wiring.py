"""What Snakemake is told of a job: its inputs, and whether it must run whatever their dates."""

from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path

from cfabench.engine.jobs import Job
from cfabench.engine.plan import Plan
from cfabench.engine.rules import ANY_CELL
from cfabench.engine.store import Store, cells_of
from cfabench.io.downloads import RemoteFile
from cfabench.io.files import digest
from cfabench.io.images import ImageFile
from cfabench.io.paths import DATA
from cfabench.methods.external import rules


@dataclass
class Wiring:
    inputs: list[str] = field(default_factory=list)
    ancient: list[str] = field(default_factory=list)  # inputs whose dates do not count
    stale: list[str] = field(default_factory=list)  # outputs to make again


def wire(plan: Plan, job: Job) -> Wiring:
    """Also makes the jobs that it needs known to the plan."""
    for other in (*job.needs, *job.data):
        plan.jobs.setdefault(other.output, other)
    wiring = Wiring([other.output for other in job.needs], [other.output for other in job.data])
    is_forced = job.hints["recompute"] = plan.is_forced(job.output)
    if Path(job.output).is_relative_to(DATA):
        wiring.stale += [job.output] * RemoteFile(**job.description).is_cut_off()
    elif job.function.endswith(".require_file"):  # its study's job makes it, and vouches for it
        wiring.stale += wiring.inputs * is_forced
        if plan.is_settled(job.needs[0]) and not is_forced:
            wiring.inputs, wiring.ancient = [], wiring.inputs
    elif job.function.endswith(".capture_mosaics"):  # it is made when a rule needs it
        wiring.stale += [job.output] * (Path(job.output).exists() and not plan.is_current(job))
    else:
        wiring.stale += [job.output] * (not plan.is_current(job))
        if "rule" in (job.description.get("external") or {}):
            _add_reconstructions(plan, job, wiring)
    return wiring


def _add_reconstructions(plan: Plan, job: Job, wiring: Wiring) -> None:
    """A rule is asked only for the cells that are not stored."""
    method, description = job.description["algorithm"], job.description
    recipe = plan.recipe(method)
    if recipe.broken:
        return
    images = [ImageFile(**row) for row in plan.documents[description["images"]]]
    cells = cells_of(description, images)
    if job.hints["recompute"] or any(map(plan.is_forced, recipe.steps)):
        names = [cell.name for cell in cells]
    elif plan.is_current(job):
        # As last time, or Snakemake would take the change of inputs for a reason to run.
        names = job.receipt()["hints"].get("reconstructed", [])
    else:
        store = Store(Path(description["cells"]), plan.fingerprints)
        names = [cell.name for cell in cells if not store.get(cell)]
    names = job.hints["reconstructed"] = list(dict.fromkeys(names))
    if not names:
        return

    # Named by the job, not by its cells, so that a killed run finds its reconstructions again.
    folder = str(rules.MOSAICS / "batches" / digest(job.output))
    function, wanted = "cfabench.engine.worker.capture_mosaics", {**description, "names": names}
    plan.jobs[folder] = replace(job, output=folder, function=function, description=wanted, hints={})
    plan.batches |= dict.fromkeys(names, folder)
    wiring.inputs += [folder, *(str(rules.reconstruction(method, name)) for name in names)]
    # A rule need not name these, and Snakemake removes a temporary file that no job names.
    beside = product(names, rules.BESIDE_A_MOSAIC)
    wiring.inputs += [str(rules.MOSAICS / f"{name}{suffix}") for name, suffix in beside]
    steps = {step.replace(ANY_CELL, name) for step in recipe.steps for name in names}
    wiring.stale += [step for step in steps if rules.failure_in(Path(step))]
