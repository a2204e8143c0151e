"""Runs an external method on one mosaic."""

import re
import shlex
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock

from cfabench.config.run import External
from cfabench.errors import MethodError
from cfabench.io.datasets import image_paths
from cfabench.io.files import sha256
from cfabench.io.images import SUFFIXES
from cfabench.io.paths import SCRATCH
from cfabench.methods.external import rules
from cfabench.methods.external.entries import ExternalMethod
from cfabench.methods.external.exchange import SUFFIX, read_result, write_mosaic
from cfabench.mosaic import Mosaic
from cfabench.patterns import Pattern
from cfabench.processes import Output, follow, in_words

_PLACEHOLDER = re.compile(r"\{(mosaic|second_read|white_plane|channels|calibration|output)\}")


def result_of_rule(method: str, cell: str, broken: str) -> np.ndarray:
    path = rules.reconstruction(method, cell)
    if failure := broken or rules.failure_in(path):
        print(failure)
        raise MethodError(failure.splitlines()[0])
    return read_result(path)


def finished_result(method: ExternalMethod, pattern: Pattern, noise: str, image: str) -> np.ndarray:
    export = method.export_of(pattern, noise)
    assert export is not None  # the plan refuses any other cell
    paths = _results_in(export.results)
    path = paths.get(image) or paths.get(f"{image}.mosaic")
    if path is None:
        raise MethodError(f"has no result for '{image}' in {export.results}. Add {image}.png.")
    return read_result(path)


@cache
def _results_in(folder: Path) -> dict[str, Path]:
    return image_paths(folder, (*SUFFIXES, ".npy"))


def launcher(settings: External) -> list[str]:
    """Return what precedes a command line. Its conda environment is made the first time."""
    if settings.conda is None:
        return []
    tool = next(filter(None, map(shutil.which, ("micromamba", "mamba", "conda"))), None)
    if tool is None:
        raise MethodError("needs micromamba, mamba or conda for its environment. Install one.")
    recipe = Path(settings.conda).expanduser()
    prefix = (SCRATCH / "environments" / sha256(recipe)[:16]).resolve()
    complete = prefix / ".complete"
    prefix.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(prefix.with_suffix(".lock")):
        if not complete.exists():
            shutil.rmtree(prefix, ignore_errors=True)
            create = [tool, "env", "create", "--yes", "--prefix", str(prefix), "--file"]
            _run([*create, str(recipe)], f"the environment {recipe}")
            complete.touch()
    return [tool, "run", "--prefix", str(prefix)]


def run_command(settings: External, prefix: list[str], mosaic: Mosaic, seed: int) -> np.ndarray:
    with tempfile.TemporaryDirectory(prefix="cfabench") as scratch:
        # The files are not named after the image, so nothing leads to the ground truth.
        paths = write_mosaic(mosaic, Path(scratch), "input", settings.format)
        paths["output"] = Path(scratch) / f"output{SUFFIX[settings.format]}"
        names = {"second_read": "", "white_plane": ""} | {k: str(v) for k, v in paths.items()}
        line = _PLACEHOLDER.sub(lambda match: shlex.quote(names[match[1]]), str(settings.command))
        # Bytecode would hide an edit that keeps a module's size and its date in seconds.
        variables = ["env", f"CFABENCH_SEED={seed}", "PYTHONDONTWRITEBYTECODE=1"]
        _run([*prefix, *variables, "bash", "-o", "pipefail", "-c", line], "its command")
        if not paths["output"].exists():
            raise MethodError("wrote no image. Write it to the path given as the output.")
        return read_result(paths["output"])


def _run(arguments: list[str], what: str) -> None:
    pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    output = Output(lambda data: print(data.decode(errors="replace"), end=""))
    with subprocess.Popen(arguments, stdin=subprocess.DEVNULL, **pipes) as process:
        assert process.stdout is not None
        status = follow(process.stdout.fileno(), process.poll, output)
    output.close()
    if status:
        raise MethodError(f"crashed: {what} ended with {in_words(status)}: {output.cause()}")
