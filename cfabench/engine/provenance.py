"""The report's job, with the provenance: all that it takes to run the same again."""

import platform
import shlex
import subprocess
from dataclasses import asdict
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import cfabench
from cfabench.engine.jobs import Finish, Result, WriteReport
from cfabench.errors import MethodError
from cfabench.io.files import digest, read_json, sha256, write_json, write_text
from cfabench.io.paths import ALGORITHMS, PACKAGE, ROOT, STUDIES
from cfabench.report.earlier import read_earlier
from cfabench.report.site import SETTINGS, write_site
from cfabench.sensor.spectral.settings import get_settings
from cfabench.upgrade import FORMAT_VERSION

_PACKAGES = (
    "jax", "jaxlib", "numpy", "scipy", "pandas", "colour-science", "snakemake", "matplotlib",
    "pillow", "imagecodecs", "tifffile", "scikit-image",
)  # fmt: skip


def write_report(task: WriteReport, output: Path) -> Result:
    folder = output.parent
    record = _provenance(task)
    write_json(folder.parent / "provenance.json", record)
    summaries = {Path(path).parent: read_json(Path(path)) for path in task.studies}
    headlines = [f"\n{each['headline']}\n" for each in summaries.values() if each["headline"]]
    images = set(record["data_checksums"]["images"].values())
    for path in map(Path, task.earlier):
        if summary := read_earlier(path, images):
            summaries[path.parent] = summary
    write_site(summaries, folder, record, task.surroundings.notice)
    # Snakemake puts a hidden file of its own into the folder of downloads.
    files = [folder.parent / "provenance.json", *filter(Path.is_file, folder.rglob("[!.]*"))]
    return Result(files, message="\n".join([*headlines, f"cfabench: the report is {output}"]))


def finish(task: Finish, output: Path) -> None:
    """A run with gaps is not finished, and so is neither verified nor recorded as a reference."""
    if any(read_json(Path(summary))["failures"] for summary in task.studies):
        raise MethodError("some tables have gaps, which the report lists.")
    write_text(output, "")


def installation() -> dict[str, Any]:
    """Return what every provenance starts with: the versions of the format, code and packages."""
    sources = {file for folder in (PACKAGE, ALGORITHMS, STUDIES) for file in folder.rglob("*.py")}
    return {
        "format_version": FORMAT_VERSION,
        "code": {
            "version": cfabench.__version__,
            "commit": _commit(),
            "source_digest": digest(sorted(map(sha256, sources))),
        },
        "packages": {"python": platform.python_version(), **{p: _version(p) for p in _PACKAGES}},
        "platform": f"{platform.system()} {platform.machine()}",
    }


def _provenance(task: WriteReport) -> dict[str, Any]:
    shared = task.surroundings
    camera = asdict(get_settings(shared.camera)) if shared.camera else {}
    return {
        **installation(),
        "command": shlex.join(["cfabench", "run", *task.targets, "--configfile", SETTINGS]),
        "settings": task.settings,
        "camera": {key: value for key, value in camera.items() if value is not None},
        "config": task.config,
        "seeds": {"noise": shared.seed},
        "dataset": shared.dataset,
        "data_checksums": {
            "images": {image.name: image.sha256 for image in shared.images.images},
            "isetcam": task.camera_files,
            **{
                name: {i.name: i.sha256 for i in each.images}
                for name, each in task.companions.items()
            },
        },
    }


def _version(package: str) -> str | None:
    try:
        return version(package)
    except PackageNotFoundError:
        return None


def _commit() -> str | None:
    """Return the checkout's commit, or None in a wheel and where git is not installed."""
    if not (ROOT / ".git").exists():
        return None
    command = ["git", "describe", "--always", "--dirty", "--abbrev=40"]
    try:
        return subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout.strip()
    except OSError:
        return None
