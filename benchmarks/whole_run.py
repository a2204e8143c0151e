"""Times a cold run, and says where the cores' time went.

python benchmarks/whole_run.py EMPTY_FOLDER [arguments of snakemake]
"""

import os
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
from snakemake.utils import available_cpu_count

from cfabench.io.files import read_json


def job_costs(folder: Path) -> pd.DataFrame:
    """Return the costs of each cell and each experiment, one to a row."""
    cells = [
        {"job": part.parent.name, "in_method": cell["costs"]["seconds"]}
        | {"peak": cell["costs"]["peak_megabytes"], **cell["whole_costs"]}
        for part in folder.glob("results/*/parts/*/*.json")
        for cell in (row["outcome"] for row in read_json(part))
        if cell["status"] == "ok"
    ]
    experiments = [
        {"job": file.parent.name.rpartition(".")[0], "peak": record["peak_megabytes"]}
        | {key: record[key] for key in ("seconds", "compile_seconds")}
        for file in folder.glob("results/*/experiments/*/artefacts.json")
        for record in read_json(file)
        if record["kind"] == "costs"
    ]
    return pd.DataFrame(cells + experiments)


def summary(costs: pd.DataFrame, elapsed: float, cores: int) -> str:
    jobs = costs.groupby("job").agg(
        runs=("seconds", "size"),
        seconds=("seconds", "sum"),
        in_method=("in_method", "sum"),
        compile_seconds=("compile_seconds", "sum"),
        peak_megabytes=("peak", "max"),
    )
    work, compiling = jobs[["seconds", "compile_seconds"]].sum() / (cores * elapsed)
    return (
        f"{jobs.sort_values('seconds', ascending=False).round(1).to_string()}\n\n"
        f"{elapsed:.0f} s on {cores} cores: {work:.1%} cells and experiments, {compiling:.1%} "
        f"compiling, {1 - work - compiling:.1%} start-up, scheduling, idling, tables and report."
    )


def main(folder: Path, arguments: list[str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    if any(folder.iterdir()):
        sys.exit(f"{folder}: is not empty, so the run would not be cold. Give a new folder.")
    cache = {"JAX_COMPILATION_CACHE_DIR": str(folder.absolute() / ".snakemake" / "jax")}
    start = time.perf_counter()
    result = subprocess.run(
        [sys.executable, "-m", "cfabench", "run", *arguments], cwd=folder, env=os.environ | cache
    )
    if result.returncode:
        sys.exit(result.returncode)
    print(summary(job_costs(folder), time.perf_counter() - start, available_cpu_count()))


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), sys.argv[2:])
