"""Where the shipped files are, in a checkout and in a wheel."""

from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).resolve().parents[1]
ROOT = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parent

ALGORITHMS = ROOT / "algorithms"
MANIFESTS = ROOT / "data" / "manifests"
PUBLISHED = ROOT / "data" / "published"
REFERENCES = ROOT / "data" / "references.bib"
REFERENCE = ROOT / "results" / "reference"
SUITES = ROOT / "workflow" / "suites.yaml"
SUITE_RESULTS = REFERENCE / "suites"
STUDIES = ROOT / "studies"
JOBS_ENVIRONMENT = ROOT / "workflow" / "envs" / "jobs.yaml"
RUNNER = ROOT / "workflow" / "scripts" / "job.py"

# Relative to the folder that the user runs in.
DATA = Path("data")
RESULTS = Path("results")
RUNS = RESULTS / "runs"
RECORDED_REPORT = RESULTS / "recorded"
SCRATCH = Path(".snakemake") / "cfabench"

# Targets that score no cells. Each has a folder in results/, which no data set may take.
TOOLS = ("train", "design", "benchmark")


def user_cache() -> Path:
    """Return the folder for what all of a user's runs share, such as compiled programs."""
    return platformdirs.user_cache_path("cfabench")


def algorithm_folders() -> list[Path]:
    """Return the folder of the shipped methods, and ./algorithms where that is another one."""
    own = Path("algorithms")
    is_other = own.is_dir() and not own.samefile(ALGORITHMS)
    return [ALGORITHMS, own.resolve()] if is_other else [ALGORITHMS]
