"""Decides every claim under seeds 0 to 4, and fails if one both holds and fails.

python benchmarks/seeds.py DATASET [arguments of snakemake]
"""

import subprocess
import sys

import pandas as pd

from cfabench.io.paths import RESULTS
from cfabench.report.tables import write_csv

STUDIES = ("oh2017", "song2016", "park2016", "park2017", "light", "white_share")
SEEDS = range(5)


def verdicts(dataset: str, seed: int, arguments: list[str]) -> pd.Series:
    command = ["run", *STUDIES, *arguments, "--config", f"dataset={dataset}", f"seed={seed}"]
    if status := subprocess.run([sys.executable, "-m", "cfabench", *command]).returncode:
        sys.exit(status)
    claims = {study: pd.read_csv(RESULTS / dataset / study / "claims.csv") for study in STUDIES}
    return pd.concat(
        {s: c.set_index("claim")["verdict"] for s, c in claims.items()}, names=["study"]
    )


def main(dataset: str, arguments: list[str]) -> None:
    # Seed 0 comes last, so that the results which stay are the usual ones.
    found = {f"seed {seed}": verdicts(dataset, seed, arguments) for seed in reversed(SEEDS)}
    table = pd.DataFrame(found).sort_index(axis=1)
    write_csv(RESULTS / dataset / "verdicts_by_seed.csv", table.reset_index())
    moved = table[table.nunique(axis=1) > 1]
    print(moved.to_string() if len(moved) else "No verdict depends on the seed.")
    if (moved.eq("holds").any(axis=1) & moved.isin(["fails", "not_reproduced"]).any(axis=1)).any():
        sys.exit("A claim holds under one seed and fails under another.")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2:])
