"""All that it takes to run the same again."""

import platform
import subprocess
from collections.abc import Mapping
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import cfabench
from cfabench.engine.store import read_manifest
from cfabench.files import digest, sha256
from cfabench.paths import ALGORITHMS, PACKAGE, ROOT
from cfabench.reference import FORMAT_VERSION

_PACKAGES = (
    "jax", "jaxlib", "numpy", "scipy", "pandas", "colour-science", "snakemake", "matplotlib",
    "pillow", "imagecodecs", "tifffile", "scikit-image",
)  # fmt: skip


def provenance(job: Mapping[str, Any]) -> dict[str, Any]:
    sources = {*PACKAGE.rglob("*.py"), *ALGORITHMS.rglob("*.py")}
    return {
        "format_version": FORMAT_VERSION,
        "code": {
            "version": cfabench.__version__,
            "commit": _commit(),
            "source_digest": digest(sorted(map(sha256, sources))),
        },
        "packages": {"python": platform.python_version(), **{p: _version(p) for p in _PACKAGES}},
        "platform": f"{platform.system()} {platform.machine()}",
        "config": job["config"],
        "seeds": {"noise": job["seed"]},
        "dataset": job["dataset"],
        "data_checksums": {
            "images": {image.name: image.sha256 for image in read_manifest(job["images"])},
            "isetcam": job["camera_files"],
        },
    }


def _version(package: str) -> str | None:
    try:
        return version(package)
    except PackageNotFoundError:
        return None


def _commit() -> str | None:
    """None in a wheel, and where git is not installed."""
    if not (ROOT / ".git").exists():
        return None
    command = ["git", "describe", "--always", "--dirty", "--abbrev=40"]
    try:
        return subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout.strip()
    except OSError:
        return None
