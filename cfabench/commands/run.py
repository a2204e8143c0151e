"""`cfabench run`: the shipped workflow, in the current folder."""

import os
import sys

from cfabench.paths import ROOT


def run(arguments: list[str]) -> None:
    """Become Snakemake, so that signals and the exit status are its own."""
    snakemake = [sys.executable, "-m", "snakemake", f"--snakefile={ROOT / 'Snakefile'}"]
    os.execv(sys.executable, [*snakemake, *arguments])
