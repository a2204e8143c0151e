"""Plans the run, and names what the rules share. No JAX is imported here."""

import json
import re
import sys
from pathlib import Path

ROOT = Path(workflow.basedir)
if (ROOT / "cfabench").is_dir():
    # A checkout runs its own library, installed or not.
    sys.path.insert(0, str(ROOT))

from cfabench.engine.graph import GRAPH_FILE
from cfabench.engine.launch import launch
from cfabench.engine.terminal import note_failure, show_progress
from cfabench.engine.tools import data_version, settings_of

GRAPH = launch(workflow, config).graph
STUDY_NAMES = [name for name in GRAPH.targets if name not in ("all", "quick", "verify")]
ENVIRONMENT = "../../environment.yml"

PART = "results/{dataset}/parts/{algorithm}/{chunk}.json"
EXPERIMENT = "results/{dataset}/experiments/{experiment}/artefacts.json"
STUDY = "results/{dataset}/{study}/study.json"
REPORT = "results/{dataset}/report/index.html"
ENDING = "results/{dataset}/logs/finished"
VERDICT = "results/{dataset}/logs/verified"


wildcard_constraints:
    dataset="[^/]+",
    study="|".join(STUDY_NAMES),


def missing_downloads():
    """Only missing files have a rule, so not even --forceall removes one from data/."""
    names = [Path(path).relative_to("data").as_posix() for path in GRAPH.downloads]
    return "|".join(map(re.escape, names)) or "(?!)"


def downloads_of(output):
    """Their checksums are part of a job's description, so their dates do not count."""
    paths = GRAPH.lookup(output, "data")
    return lambda wildcards: [ancient(path) for path in paths(wildcards)]


def memory_of(output):
    """Megabytes, by the largest image. Each retry asks for more."""
    largest = GRAPH.lookup(output, "megapixels")
    return lambda wildcards, attempt: attempt * round(1500 + 1000 * largest(wildcards))


def minutes_of(output):
    """Ten seconds for each megapixel reconstructed, which is ample for the slowest method."""
    work = GRAPH.lookup(output, "work")
    return lambda wildcards, attempt: attempt * round(10 + work(wildcards) / 6)


def tool_settings(tool):
    return lambda wildcards: json.dumps(settings_of(tool, GRAPH.config))


def tool_data(tool):
    """A digest of the files that the tool reads, so that other images or weights rerun it."""
    return lambda wildcards: data_version(tool, settings_of(tool, GRAPH.config))
