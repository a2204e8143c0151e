"""The files through which a Snakemake rule is a method."""

import shutil
from contextlib import suppress
from pathlib import Path

from cfabench.io.files import write_text
from cfabench.io.paths import RESULTS

MOSAICS, RECONSTRUCTIONS = RESULTS / "mosaics", RESULTS / "reconstructions"
BATCHES = MOSAICS / "batches"
ANY_CELL = "0123456789abcdef"
BESIDE_A_MOSAIC = (".channels.npy", ".second_read.npy", ".json")

_FAILED = "This rule failed, so cfabench has put the cause in place of its output.\n"


def reconstruction(method: str, cell: str) -> Path:
    return RECONSTRUCTIONS / method / f"{cell}.npy"


def remove_leftovers() -> None:
    """Remove the cells' files that a killed run left, as they may come from other weights.

    A user may keep other things in these folders, so only names that are a cell's go.
    """
    cell = "[0-9a-f]" * len(ANY_CELL)
    files = [*RECONSTRUCTIONS.glob(f"*/{cell}.npy"), *MOSAICS.glob(f"logs/{cell}*.log")]
    for suffix in (".npy", *BESIDE_A_MOSAIC):
        files += MOSAICS.glob(f"{cell}{suffix}")
    for file in files:
        file.unlink()
    for folder in BATCHES.glob(cell):
        shutil.rmtree(folder)


def mark_failed(output: Path, cause: str) -> None:
    """Write the cause as the output, since Snakemake would make no report after a missing one."""
    write_text(output / ".failed" if output.is_dir() else output, _FAILED + cause)


def remove_failure(output: Path) -> None:
    """Remove an output that stands for a failure, so that its rule runs again."""
    if failure_in(output):
        shutil.rmtree(output) if output.is_dir() else output.unlink()


def failure_in(output: Path) -> str:
    """Return the cause and then what the rule printed, or nothing if the output is a real one."""
    with suppress(OSError), (output / ".failed" if output.is_dir() else output).open("rb") as file:
        if file.read(len(_FAILED)) == _FAILED.encode():
            return file.read().decode()
    return ""
