"""Where the shipped files are, in a checkout and in a wheel."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
ROOT = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parent

ALGORITHMS = ROOT / "algorithms"
MANIFESTS = ROOT / "data" / "manifests"
PUBLISHED = ROOT / "data" / "published"
REFERENCES = ROOT / "data" / "references.bib"
REFERENCE = ROOT / "results" / "reference"
SCHEMAS = ROOT / "workflow" / "schemas"
STUDIES = ROOT / "studies"
RUNNER = ROOT / "workflow" / "scripts" / "job.py"

# Relative to the folder that the user runs in.
DATA = Path("data")
RESULTS = Path("results")
RUNS = RESULTS / "runs"
SCRATCH = Path(".snakemake") / "cfabench"


def algorithm_folders() -> list[Path]:
    """The shipped methods, then ./algorithms where that is another folder."""
    own = Path("algorithms")
    is_other = own.is_dir() and not own.samefile(ALGORITHMS)
    return [ALGORITHMS, own.resolve()] if is_other else [ALGORITHMS]
