"""Runs an external method on one mosaic."""

import json
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from filelock import FileLock

from cfabench.datasets import image_paths
from cfabench.errors import MethodError
from cfabench.external.exchange import SUFFIX, read_result, write_mosaic
from cfabench.external.methods import Export, ExternalMethod
from cfabench.files import sha256
from cfabench.images import SUFFIXES
from cfabench.mosaic import Mosaic
from cfabench.paths import SCRATCH

_PLACEHOLDER = re.compile(r"\{(mosaic|second_read|channels|calibration|output)\}")


def finished_result(export: Export, image: str) -> np.ndarray:
    paths = _results_in(export.results)
    path = paths.get(image) or paths.get(f"{image}.mosaic")
    if path is None:
        raise MethodError(f"has no result for '{image}' in {export.results}. Add {image}.png.")
    return read_result(path)


@cache
def _results_in(folder: Path) -> dict[str, Path]:
    return image_paths(folder, (*SUFFIXES, ".npy"))


def launcher(method: ExternalMethod) -> list[str]:
    """What precedes the method's command line. Makes its conda environment the first time."""
    if "conda" not in method.settings:
        return []
    tool = next(filter(None, map(shutil.which, ("micromamba", "mamba", "conda"))), None)
    if tool is None:
        raise MethodError("needs micromamba, mamba or conda for its environment. Install one.")
    recipe = Path(method.settings["conda"]).expanduser()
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


def run_on(method: ExternalMethod, prefix: list[str], mosaic: Mosaic) -> np.ndarray:
    file_format = method.settings.get("format", "tiff")
    with tempfile.TemporaryDirectory(prefix="cfabench") as scratch:
        # The files are not named after the image, so nothing leads to the ground truth.
        paths = write_mosaic(mosaic, Path(scratch), "input", file_format)
        paths["output"] = Path(scratch) / f"output{SUFFIX[file_format]}"
        names = {"second_read": "", **{role: str(path) for role, path in paths.items()}}
        if "command" in method.settings:
            line = _PLACEHOLDER.sub(lambda m: shlex.quote(names[m[1]]), method.settings["command"])
            _run([*prefix, "bash", "-o", "pipefail", "-c", line], "its command")
        else:
            config = Path(scratch) / "config.json"
            config.write_text(json.dumps(names))
            snakefile = str(Path(method.settings["snakefile"]).expanduser())
            options = ["--cores", "1", "--nolock", "--drop-metadata", "--workflow-profile", "none"]
            snakemake = [sys.executable, "-m", "snakemake", "--snakefile", snakefile, *options]
            _run([*prefix, *snakemake, "--configfile", str(config)], "its rule")
        if not paths["output"].exists():
            raise MethodError("wrote no image. Write it to the path given as the output.")
        return read_result(paths["output"])


def _run(arguments: list[str], what: str) -> None:
    result = subprocess.run(arguments, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE)
    errors = result.stderr.decode(errors="replace")
    print(errors, end="", file=sys.stderr)
    if result.returncode:
        lines = [line for line in errors.splitlines() if line.strip()] or ["no message"]
        cause = next((line for line in lines if "error" in line.lower()), lines[-1])
        raise MethodError(f"crashed: {what} ended with status {result.returncode}: {cause}")
