"""The stored cells. A cell's path holds its settings, its code and its image: see keys.py.

Only successes are stored, so a failure is tried again.
"""

import math
import shutil
import uuid
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from cfabench.engine.jobs import ExtraMetric, ScoreCells, Selection, Series, Wanted
from cfabench.errors import InputError
from cfabench.io.files import digest, read_stored, sha256, write_json
from cfabench.io.pictures import ImageFile, truth_beside

MOST_VERSIONS = 8  # of a series, so that going back to earlier code costs nothing
_KEPT_IMAGES, _KEPT_PIXELS = 48, 400_000  # Kodak, whole and cropped


@dataclass
class Outcome:
    """What came of one cell, or of one extra metric on it."""

    status: str = "ok"  # or "failed", "timed out" or "not tried"
    message: str = ""
    scores: dict[str, float] = field(default_factory=dict)
    result: str = ""  # a digest of what the method returned
    clipped: float = 0.0  # the largest share of one filter's pixels
    costs: dict[str, float] = field(default_factory=dict)  # of the method alone
    whole_costs: dict[str, float] = field(default_factory=dict)  # with capture and scoring
    checksums: dict[str, str] = field(default_factory=dict)  # of the files beside it, by suffix

    @property
    def is_ok(self) -> bool:
        return self.status == "ok"

    def equals(self, other: "Outcome") -> bool:
        # As text, since NaN differs from itself.
        return (self.result, repr(self.scores)) == (other.result, repr(other.scores))


@dataclass(frozen=True, eq=False)
class Cell:
    wanted: Wanted
    image: ImageFile
    is_probe: bool = False  # it is computed only to be compared with its stored self

    @property
    def series(self) -> Series:
        return self.wanted.series

    @property
    def title(self) -> str:
        return f"{self.image.name}, {self.series.pattern.name}, {self.series.noise}"

    @property
    def size(self) -> tuple[int, ...]:
        return self.image.size

    @property
    def name(self) -> str:
        """Its name in the files of a user's rule, which does not lead to the image."""
        return digest(self.series.key, self._stem, self.image.name, self.is_probe)

    @property
    def is_pictured(self) -> bool:
        return self.image.name in self.wanted.pictured

    @property
    def is_costed(self) -> bool:
        return self.image.name in self.wanted.costed

    @property
    def file(self) -> Path:
        return self.series.folder / f"{self._stem}.json"

    @property
    def picture(self) -> Path:
        """The middle of its result, for the report."""
        return self.file.with_suffix(".png")

    @property
    def rendered(self) -> Path:
        """Its whole result in sRGB for extra metrics, after its truth if that is not its image.

        Only the latest code's is kept.
        """
        return self.series.folder.parent / f"{self._stem}.npy"

    @property
    def _stem(self) -> str:
        name = self.image.name if self.series.by_name else ""
        return digest(self.image.sha256, self.image.size, self.image.is_linear, name)

    def metric_file(self, metric: ExtraMetric, result: str) -> Path:
        return metric.folder / f"{digest(self.series.folder.parent.name, self._stem, result)}.json"


def cells_of(task: ScoreCells) -> list[Cell]:
    """Return them image by image, so that each image is read and prepared for scoring once."""
    return [Cell(wanted, image) for image in task.images.images for wanted in task.wanted]


def read_outcome(file: Path) -> Outcome | None:
    record = read_stored(file)
    return Outcome(**record) if record else None


def write_outcome(file: Path, outcome: Outcome) -> None:
    write_json(file, asdict(outcome))


def stored(cell: Cell) -> Outcome | None:
    """Return a cell's outcome if it is stored, with all that is wanted beside it."""
    if (outcome := read_outcome(cell.file)) is None:
        return None
    if cell.is_costed and "cpu_seconds" not in outcome.costs:
        return None
    needed = [cell.picture] if cell.is_pictured else []
    if cell.is_pictured and (truth := truth_beside(cell.picture)).suffix in outcome.checksums:
        needed.append(truth)
    if not all(read_outcome(cell.metric_file(m, outcome.result)) for m in cell.wanted.metrics):
        needed.append(cell.rendered)
    is_whole = all(f.is_file() and sha256(f) == outcome.checksums.get(f.suffix) for f in needed)
    return outcome if is_whole else None


def probes_of(series: Iterable[Series], images: Selection) -> dict[Cell, Outcome]:
    """Return the smallest stored cell of each series that has one, with its outcome."""
    by_size = sorted(images.images, key=lambda image: math.prod(image.size))
    probes = {}
    for each in series:
        for image in by_size:
            cell = Cell(Wanted(each), image, is_probe=True)
            if outcome := read_outcome(cell.file):
                probes[cell] = outcome
                break
    return probes


@dataclass(frozen=True)
class Checked:
    """A folder of results from a user's code, which each run rechecks before it uses any.

    Its state changes whenever the folder is emptied, and so outdates all that was made from it.
    """

    folder: Path

    @property
    def state_file(self) -> Path:
        return self.folder / "state.json"

    @property
    def failure(self) -> Outcome | None:
        """Why the last recheck could not be made. The stored results are then kept, but unused."""
        failure = (read_stored(self.state_file) or {}).get("failure")
        return Outcome(**failure) if failure else None

    def keep(self, failure: Outcome | None = None) -> None:
        generation = (read_stored(self.state_file) or {}).get("generation") or uuid.uuid4().hex
        state = {"generation": generation, "failure": failure and asdict(failure)}
        write_json(self.state_file, state)

    def empty(self) -> None:
        if self.folder.exists():
            # The folder goes in one step, so that a killed run leaves no part of it in use.
            discarded = self.folder.rename(self.folder.with_name(uuid.uuid4().hex))
            shutil.rmtree(discarded, ignore_errors=True)
        self.keep()


def load_image(image: ImageFile) -> Any:
    """Small images are kept, as a warm process meets them again in job after job."""
    is_small = math.prod(image.size) <= _KEPT_PIXELS
    return _kept_image(image) if is_small else _read_image(image)


@lru_cache(maxsize=_KEPT_IMAGES)
def _kept_image(image: ImageFile) -> Any:
    return _read_image(image).copy()  # a crop would hold on to its whole image


def _read_image(image: ImageFile) -> Any:
    if not image.path:  # its protocol draws a chart
        return np.zeros((*image.size, 3), np.float32)
    if sha256(Path(image.path)) != image.sha256:
        raise InputError(f"{image.path} changed after the run began. Run again.")
    return image.load()
