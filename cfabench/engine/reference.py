"""The reference results that ship with cfabench: reading their provenance, and recording them."""

import json
import shutil
import tempfile
from pathlib import Path
from typing import Any

from cfabench.config.named_runs import PROVENANCE, SCORES, read_named_run
from cfabench.config.run import SENSOR_KEYS
from cfabench.config.suites import get_suite, suites
from cfabench.errors import InputError
from cfabench.io.files import read_json, read_stored, write_json, write_text
from cfabench.io.paths import REFERENCE, RESULTS, RUNS, SUITE_RESULTS
from cfabench.upgrade import FORMAT_VERSION as FORMAT_VERSION  # the manual shows it here
from cfabench.upgrade import Kind, upgrade

# The columns that tell the rows of a scores.csv apart.
CELL = ["image", "pattern", "algorithm", "noise", "seed", "metric"]
# Other values of these settings give other scores, so such a run cannot be verified.
DECISIVE_SETTINGS = ("seed", "border", *SENSOR_KEYS, "camera")
VERDICTS_BY_SEED = "verdicts_by_seed.csv"
REPORTED = "kodak"  # the data set that `cfabench report` shows

_SCORE_COLUMNS = ["dataset", "image", "pattern", "algorithm", "noise", "metric", "value", "seed"]
_RECORDED_DATA = ("claims*.csv", "comparison.csv", "map*.csv")
# A table with one of these columns measures the machine, so no other run could repeat it.
_COST_COLUMNS = {"seconds", "compile_seconds", "peak_megabytes"}


def reference_provenance(dataset: str) -> dict[str, Any]:
    """Return the provenance of a data set's reference results, in the present format."""
    file = REFERENCE / dataset / "provenance.json"
    if not file.is_file():
        known = " and ".join(
            sorted(path.parent.name for path in REFERENCE.glob("*/provenance.json"))
        )
        raise InputError(f"there are no reference results for '{dataset}'. Verify on {known}.")
    return upgrade("provenance", read_json(file), file)


def record(dataset: str) -> None:
    """Make the finished run in results/DATASET that data set's reference results.

    The scores, tables and claims are kept as CSV, with the provenance. Pictures are not kept.
    The earlier reference is replaced only once the new one is complete. The name of a suite
    records that suite's run instead.
    """
    if dataset in suites():
        _record_suite(dataset)
        return
    run = RESULTS / dataset
    if not (run / "logs" / "finished").exists():
        raise InputError(f"{run}: holds no finished run. Run `snakemake` first.")
    target = REFERENCE / dataset
    REFERENCE.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".recording", dir=REFERENCE) as scratch:
        draft = Path(scratch, "new")
        _copy_run(run, draft)
        replaced = Path(scratch, "old")
        try:
            if target.exists():
                target.rename(replaced)
            draft.rename(target)
        finally:
            if replaced.exists() and not target.exists():
                replaced.rename(target)


def _record_suite(name: str) -> None:
    """Make the run in results/runs/NAME the suite's recorded scores."""
    run = RUNS / name
    record = read_named_run(run, name)
    suite = get_suite(name)
    computed = [label for label, method in record.methods.items() if method.origin == "computed"]
    whole = all(
        record.settings[key] == suite.settings[key] for key in ("dataset", "patterns", "noise")
    )
    is_finished = all((run / each / "logs" / "finished").exists() for each in record.protocols)
    if set(record.methods) != set(computed) or set(computed) != set(suite.algorithms) or not whole:
        raise InputError(f"{run}: is not the whole suite. Run it with algorithms=all and no other.")
    if not is_finished:
        raise InputError(f"{run}: holds no finished run. Run the suite first.")
    provenance = read_json(run / PROVENANCE) | {"quoted": []}
    write_json(SUITE_RESULTS / name / PROVENANCE, provenance)
    _copy_scores(run / SCORES, SUITE_RESULTS / name / SCORES, "clipped")


def _copy_run(run: Path, target: Path) -> None:
    write_json(target / "provenance.json", _read("provenance", run / "provenance.json"))
    if (run / VERDICTS_BY_SEED).is_file():
        shutil.copyfile(run / VERDICTS_BY_SEED, target / VERDICTS_BY_SEED)
    for summary in run.glob("*/study.json"):
        _copy_study(summary.parent, target / summary.parent.name)
        if run.name == REPORTED:
            _copy_unscored(summary, target / f"{summary.parent.name}.json")


def _copy_study(study: Path, target: Path) -> None:
    target.mkdir()
    for file in study.glob("scores*.csv"):
        _copy_scores(file, target / file.name)
    files = [file for pattern in _RECORDED_DATA for file in study.glob(pattern)]
    for table in _read("study", study / "study.json")["tables"]:
        if _COST_COLUMNS.isdisjoint(table["columns"]):
            files.append(study / f"{table.get('also') or table['name']}.csv")
    for file in files:
        shutil.copyfile(file, target / file.name)


def _copy_unscored(summary: Path, target: Path) -> None:
    """Keep each series' costs, and what the experiments gave but for their pictures."""
    study = _read("study", summary)
    if "series" not in study:
        raise InputError(f"{summary}: is from an earlier release. Run `snakemake` again first.")
    records = [
        record | {"figure": []} if record["kind"] == "figure" else record
        for file in study["experiments"]
        for record in read_json(Path(file))
    ]
    text = json.dumps({"series": study["series"], "experiments": records})
    rounded = json.loads(text, parse_float=lambda digits: float(f"{float(digits):.8g}"))
    write_text(target, json.dumps(rounded, separators=(",", ":")).replace("},{", "},\n{") + "\n")


def _copy_scores(file: Path, target: Path, *numbers: str) -> None:
    """Keep six digits of each score, which is finer than any tolerance of `verify`."""
    # Planning imports this module, and should not wait for pandas.
    import pandas as pd

    scores = pd.read_csv(file, dtype=str, keep_default_na=False)
    if "origin" in scores:
        scores = scores[scores["origin"] != "quoted"]
    scores = scores[[*_SCORE_COLUMNS, *numbers]]
    for column in ("value", *numbers):
        scores[column] = pd.to_numeric(scores[column])
    scores.to_csv(target, index=False, float_format="%.6g", lineterminator="\n")


def _read(kind: Kind, file: Path) -> dict[str, Any]:
    stored = read_stored(file)
    if stored is None:
        raise InputError(f"{file}: is missing or cut off. Run `snakemake` again first.")
    return upgrade(kind, stored, file)
