"""What `snakemake benchmark` runs: python benchmarks/run.py SETTINGS FOLDER."""

import json
import sys
from pathlib import Path

import inputs
import kernels
import scaling

from cfabench.io.files import atomic
from cfabench.report.marks import Marks
from cfabench.report.tables import write_csv, write_table
from cfabench.studies.artefacts import Table

_SHOWN = ["kernel", "peer", "ours_ms", "peer_ms", "ratio", "target", "verdict"]


def main(settings: dict, folder: Path) -> None:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))  # its oracles are peers

    names = kernels.CASES if "all" in settings["kernels"] else settings["kernels"]
    compared = kernels.compare(names, inputs.photograph(*settings["size"]))
    title = "Milliseconds for {} x {} pixels".format(*settings["size"])
    table = Table("ratios", title, compared.reindex(columns=_SHOWN))
    print(write_table(table, folder, Marks([]), "").as_text(), flush=True)

    scaled = scaling.measure(settings["scaled"], settings["megapixels"])
    for suffix in ("png", "svg"):
        with atomic(folder / f"scaling.{suffix}") as draft:
            scaling.plot(scaled).savefig(draft, dpi=110)
    write_csv(folder / "kernels.csv", compared)
    write_csv(folder / "scaling.csv", scaled)


if __name__ == "__main__":
    main(json.loads(sys.argv[1]), Path(sys.argv[2]))
