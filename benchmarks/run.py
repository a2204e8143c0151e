"""What `snakemake benchmark` runs: python benchmarks/run.py SETTINGS FOLDER."""

import json
import shutil
import sys
from pathlib import Path

import growth
import inputs
import kernels
import releases
import scaling

from cfabench.io.files import atomic
from cfabench.report.marks import Marks
from cfabench.report.tables import write_csv, write_table
from cfabench.studies.artefacts import Table

_SHOWN = ["kernel", "peer", "peer_ms", "public_ms", "public_ratio", "ours_ms", "ratio"]
_SHOWN_OF_RUNS = ["run", "release_cpu_seconds", "ours_cpu_seconds", "cpu_ratio", "time_ratio"]


def main(settings: dict, folder: Path) -> None:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))  # its oracles are peers

    names = kernels.CASES if "all" in settings["kernels"] else settings["kernels"]
    compared = kernels.compare(names, inputs.photograph(*settings["size"]))
    title = "Milliseconds for {} x {} pixels".format(*settings["size"])
    _show(Table("ratios", title, compared.reindex(columns=_SHOWN)), folder)

    scaled = scaling.measure(settings["scaled"], settings["megapixels"])
    for suffix in ("png", "svg"):
        with atomic(folder / f"scaling.{suffix}") as draft:
            scaling.plot(scaled).savefig(draft, dpi=110)
    whole_runs(settings, folder)
    write_csv(folder / "kernels.csv", compared)
    write_csv(folder / "scaling.csv", scaled)


def whole_runs(settings: dict, folder: Path) -> None:
    """Time the whole runs that the settings name, and write their tables to the folder."""
    work = (folder / "work").absolute()
    shutil.rmtree(work, ignore_errors=True)
    names = [name for each in settings["runs"] for name in _expanded(each)]
    if "growth" in names:
        names.remove("growth")
        grown = growth.measure(settings["images"], work / "growth")
        _show(Table("growth", "CPU seconds and memory, by the number of images", grown), folder)
    if not names:
        return
    if not (release := releases.checked_out(settings["release"], work / "code")):
        print(
            f"No runs are compared: {settings['release']} is no folder, and no commit of a clone."
        )
        return
    config = list(settings["config"])
    if dataset := settings["dataset"]:
        # Each side runs in a folder of its own, where a relative path would not be found.
        dataset = Path(dataset).resolve() if Path(dataset).is_dir() else dataset
        config.insert(0, f"dataset={dataset}")
    runs = releases.compare(names, release, config, work)
    write_csv(folder / "runs.csv", runs)
    _show(Table("run_ratios", "The release beside this code", runs[_SHOWN_OF_RUNS]), folder)


def _expanded(run: str) -> tuple[str, ...]:
    return ("growth", *releases.RUNS) if run == "all" else (run,)


def _show(table: Table, folder: Path) -> None:
    print(write_table(table, folder, Marks([]), "").as_text(), flush=True)


if __name__ == "__main__":
    main(json.loads(sys.argv[1]), Path(sys.argv[2]))
