"""What the Snakefile does before it declares rules: read the command, lock, and plan."""

import argparse
import atexit
import contextlib
import os
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import psutil
from filelock import FileLock, Timeout

from cfabench.config import load_config
from cfabench.engine import terminal
from cfabench.engine.graph import Graph
from cfabench.engine.plan import Plan, make_plan
from cfabench.errors import InputError
from cfabench.paths import PACKAGE, ROOT, SCRATCH

# Snakemake's flags under which no job runs.
_ONLY_LOOKING = (
    "dryrun", "lint", "dag", "rulegraph", "filegraph", "d3dag", "summary", "detailed_summary",
    "list_rules", "list_target_rules", "list_changes", "list_input_changes", "list_params_changes",
    "list_untracked", "list_conda_envs", "unlock", "cleanup_metadata", "containerize",
)  # fmt: skip

_lock = FileLock(SCRATCH / "run.lock")


def launch(workflow: Any, given: Mapping[str, Any]) -> Plan:
    """Plan the run of a Snakemake workflow. Bad input ends the process with status 2."""
    _prepare_environment()
    if not workflow.is_main_process:
        return Plan(Graph.load())
    command = _command_line()
    for_real = not any(getattr(command, flag, None) for flag in _ONLY_LOOKING)
    try:
        config = load_config(workflow.config_settings.configfiles, command.config or (), given)
        if for_real:
            _take_lock()
            _choose_device(
                config["device"],
                is_local=command.executor in (None, "local") and not command.workflow_profile,
            )
        plan = make_plan(config, command.targets or (), for_real=for_real)
    except InputError as error:
        print(f"cfabench: {error}", file=sys.stderr)
        sys.exit(2)

    terminal.remark(plan.remarks)
    if for_real:
        plan.graph.save()
        _keep_to_cores(workflow.resource_settings.cores)
        if command.forceall or "score_chunk" in (command.forcerun or ()):
            os.environ["CFABENCH_RECOMPUTE"] = "1"
        atexit.register(terminal.close, plan)
    return plan


def _command_line() -> argparse.Namespace:
    """Snakemake tells a Snakefile neither its targets nor whether this is a dry run."""
    from snakemake.cli import get_argument_parser

    is_snakemake = "snakemake" in (Path(sys.argv[0]).stem, Path(sys.argv[0]).parent.name)
    return get_argument_parser().parse_known_args(sys.argv[1:] if is_snakemake else [])[0]


def _take_lock() -> None:
    """Unlike Snakemake's own, this lock ends with its process, however that ends."""
    SCRATCH.mkdir(parents=True, exist_ok=True)
    try:
        _lock.acquire(timeout=0)
    except Timeout as error:
        raise InputError(
            f"another run is already in progress in {Path.cwd()} and holds its lock. "
            "Wait for it, or run in another folder."
        ) from error


def _prepare_environment() -> None:
    """Settings that jobs inherit."""
    if PACKAGE.parent == ROOT:
        # Jobs run this checkout's code, whichever cfabench is installed.
        paths = [str(ROOT), *filter(None, [os.environ.get("PYTHONPATH")])]
        os.environ["PYTHONPATH"] = os.pathsep.join(paths)
    os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str((SCRATCH / "jax").resolve()))
    os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")
    # One thread a job: sums then round alike on any number of cores.
    os.environ["PJRT_NPROC"] = "1"
    # glibc would hand large buffers back after every image. Faulting them in again takes a
    # quarter of the time of `learned` and `variational`.
    for name, value in {"MMAP_THRESHOLD_": 2**29, "TRIM_THRESHOLD_": 2**29, "ARENA_MAX": 1}.items():
        os.environ.setdefault(f"MALLOC_{name}", str(value))


def _choose_device(device: str, is_local: bool) -> None:
    os.environ["JAX_PLATFORMS"] = device
    # Jobs share a device, so none may reserve most of its memory.
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
    if device != "cpu" and is_local:
        trial = [sys.executable, "-c", "import jax; jax.devices()"]
        if subprocess.run(trial, capture_output=True).returncode:
            raise InputError(
                f"device: JAX finds no '{device}' device here. Install JAX for it, or use cpu."
            )


def _keep_to_cores(cores: int | None) -> None:
    """XLA's compiler heeds only CPU affinity, which jobs inherit."""
    with contextlib.suppress(AttributeError):  # macOS has no affinity
        process = psutil.Process()
        allowed = process.cpu_affinity()
        if cores and cores < len(allowed):
            # From the core that we were given, so that two runs seldom pick the same.
            first = allowed.index(process.cpu_num())
            process.cpu_affinity((allowed[first:] + allowed[:first])[:cores])
