"""The job that runs every time: it computes stored results of a user's code again, and compares.

No key can cover all that such code reads, through C libraries, child processes or the environment.
Its behaviour covers all of that.
"""

from dataclasses import replace
from functools import partial
from pathlib import Path

from cfabench.engine.cache import Checked, Outcome, probes_of
from cfabench.engine.extra_metrics import MetricWorker, read_probes
from cfabench.engine.jobs import RecheckMetric, RecheckSeries, Result
from cfabench.engine.score_job import method_supervisor
from cfabench.engine.supervisor import Supervisor
from cfabench.io.files import write_text
from cfabench.methods.external import rules

_CHANGED = "{} no longer gives its stored results, so it is scored again."
_MAY_VARY = " If nothing of it has changed, it does not repeat: seed it."
_VARIES = (
    "{} does not repeat: one input gave two results under one seed. It is scored again on every "
    "run, and its scores vary. Draw its random numbers from Python's, NumPy's or PyTorch's global "
    "generator, and keep no state between calls."
)


def recheck(task: RecheckSeries | RecheckMetric, output: Path) -> Result:
    """Empty the folders whose results are stale, so that the scoring jobs fill them again."""
    message = _recheck_series(task) if isinstance(task, RecheckSeries) else _recheck_metric(task)
    write_text(output, message and f"{message}\n")
    return Result(message=message and f"cfabench: {message}")


def _recheck_series(task: RecheckSeries) -> str:
    method = task.method
    probes = {} if task.recompute else probes_of(task.series, task.images)
    found = method_supervisor(method).compute(list(probes))
    by_series = {cell.series: cell for cell in probes}
    differing = []
    for series in task.series:
        cell = by_series.get(series)
        if cell is None:  # any cells that it has are of other images, and cannot be checked
            Checked(series.folder).empty()
        elif not found[cell].is_ok:  # which may pass, as when a licence server is down
            Checked(series.folder).keep(failure=found[cell])
        elif found[cell].equals(probes[cell]):
            Checked(series.folder).keep()
        else:
            Checked(series.folder).empty()
            differing.append(cell)

    if method.is_rule:  # only Snakemake could run it a second time
        for cell in probes:
            rules.reconstruction(method.name, cell.name).unlink(missing_ok=True)
        return _CHANGED.format(method.name) + _MAY_VARY if differing else ""
    if not differing:
        return ""
    repeats = method_supervisor(method).compute([differing[0], replace(differing[0])])
    return _verdict(method.name, found[differing[0]], list(repeats.values()))


def _recheck_metric(task: RecheckMetric) -> str:
    metric, checked = task.metric, Checked(task.metric.folder)
    supervisor = Supervisor(partial(MetricWorker, metric), task.time_limit)
    probes = read_probes(metric)
    if not probes:
        checked.empty()
        return ""
    outcomes = supervisor.compute(probes)
    for probe in probes:
        outcome = outcomes[probe]
        if not outcome.is_ok:
            checked.keep(failure=outcome)
            return ""
        if outcome.scores[metric.name] != probe.value:
            checked.empty()
            repeats = supervisor.compute([probe, replace(probe)])
            return _verdict(f"The metric {metric.name}", outcome, list(repeats.values()))
    checked.keep()
    return ""


def _verdict(subject: str, first: Outcome, repeats: list[Outcome]) -> str:
    varies = any(each.is_ok and not each.equals(first) for each in repeats)
    return (_VARIES if varies else _CHANGED).format(subject)
