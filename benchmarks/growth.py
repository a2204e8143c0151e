"""How a run's own costs grow with the number of images."""

import shutil
from collections.abc import Iterable
from pathlib import Path

import inputs
import numpy as np
import pandas as pd
from commands import run_workflow, write_photographs

from cfabench.io.paths import PACKAGE

_SIDE = 48


def measure(counts: Iterable[int], work: Path) -> pd.DataFrame:
    """Return CPU seconds by count of images. The methods are fast, so the overhead counts."""
    rows = []
    whole = inputs.photograph(512, 512)
    for count in counts:
        folder = work / str(count)
        corners = np.random.default_rng(0).integers(0, 512 - _SIDE, (count, 2))
        crops = (whole[top:, left:][:_SIDE, :_SIDE] for top, left in corners)
        photos = write_photographs(folder / "photos", crops)
        config = [f"dataset={photos}", "algorithms=bilinear,malvar", "patterns=bayer", "noise=20db"]
        command = PACKAGE.parent, folder, "leaderboard", config
        planning = run_workflow(*command, "--dry-run")
        run = run_workflow(*command)
        shutil.rmtree(folder / "results" / "photos" / "leaderboard")
        tables = run_workflow(*command)
        row = {"images": count, "planning": planning.cpu_seconds, "tables": tables.cpu_seconds}
        rows.append(row | {"whole_run": run.cpu_seconds, "megabytes": run.megabytes})
    return pd.DataFrame(rows)
