"""A job, and the receipt by which a later run knows whether its output still holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

from cfabench.io.files import digest, read_json, read_stored, write_json
from cfabench.io.fingerprints import Dependencies, Fingerprints
from cfabench.io.paths import SCRATCH

DESCRIPTIONS = SCRATCH / "jobs"


@dataclass(eq=False)
class Job:
    output: str
    function: str  # by its dotted name. It takes the description with the hints, and the output.
    description: Mapping[str, Any]  # all that defines the output, but for the code and files used
    needs: Sequence["Job"] = ()
    data: Sequence["Job"] = ()  # downloads, known by their checksums and not by date
    megapixels: float = 0.0  # of its largest image
    work: float = 0.0  # megapixels in all its cells
    computes: bool = False  # with JAX, on the config's device
    echoes: bool = False  # its output goes to the terminal too
    hints: dict[str, Any] = field(default_factory=dict)  # which do not bear on the output

    @property
    def stamp(self) -> str:
        return digest(self.function, self.description)

    def receipt(self) -> dict[str, Any]:
        """Empty if there is none for this very job."""
        receipt = read_stored(self._receipt_file) or {}
        return receipt if receipt.get("stamp") == self.stamp else {}

    def is_current(self, fingerprints: Fingerprints) -> bool:
        """Whether it ended well, and all that it read and wrote is as it was then."""
        receipt = self.receipt()
        return bool(receipt) and not receipt["gaps"] and fingerprints.hold(receipt["files"])

    def sign(self, ending: "Ending") -> None:
        receipt = {"stamp": self.stamp, "gaps": ending.gaps, "files": ending.files}
        write_json(self._receipt_file, receipt | {"hints": self.hints})

    @property
    def _receipt_file(self) -> Path:
        """Among the results, as a copy of them may come without .snakemake/."""
        return Path(*Path(self.output).parts[:2], ".receipts", f"{digest(self.output)}.json")

    def save(self) -> None:
        """For the job itself, and for the Snakemake that starts it on a cluster."""
        write_json(description_file(self.output), {**vars(self), "needs": [], "data": []})

    @classmethod
    def load(cls, file: Path) -> "Job":
        return cls(**read_json(file))


@dataclass
class Ending:
    """What a job's function may return."""

    gaps: list[str] = field(default_factory=list)  # what failed, though the output is written
    files: Dependencies = field(default_factory=dict)  # beyond those that its own process used

    def add(self, files: Mapping[str, str]) -> None:
        for name, fingerprint in files.items():
            if self.files.setdefault(name, fingerprint) != fingerprint:
                self.files[name] = "changed while the job ran"


def description_file(output: str) -> Path:
    return DESCRIPTIONS / f"{digest(output)}.json"


def load_function(dotted: str) -> Any:
    module, _, name = dotted.rpartition(".")
    return getattr(import_module(module), name)
