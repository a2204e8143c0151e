"""Finished cells. Each is filed by its settings, beside a record of all that it loaded."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from cfabench.errors import InputError
from cfabench.io.files import digest, read_json, read_stored, sha256, write_json
from cfabench.io.fingerprints import Dependencies, Fingerprints, name_of
from cfabench.io.images import ImageFile
from cfabench.io.recording import unrecorded

Outcome = dict[str, Any]  # "status" and "scores", or "status" and "message"

MOST_VERSIONS = 8  # of a cell, so that going back to earlier code costs nothing


@dataclass(frozen=True, eq=False)
class Cell:
    series: Mapping[str, Any]
    image: ImageFile
    stem: Path

    @property
    def name(self) -> str:
        """For a rule's files. It does not lead to the image."""
        return digest(self.stem.parent.name, self.stem.name)

    @property
    def is_pictured(self) -> bool:
        return self.image.name in self.series["pictured"]

    @property
    def rendered(self) -> Path:
        """Its result in sRGB, for users' metrics."""
        return self.stem.with_suffix(".npy")

    def file(self, metric: str = "") -> Path:
        return self.stem.with_suffix(f".metric.{metric}.json" if metric else ".json")


class Store:
    """Holds successes only: a failure is tried again."""

    def __init__(self, folder: Path, fingerprints: Fingerprints) -> None:
        self._records, self._fingerprints = folder / "dependencies", fingerprints
        self._holds = cache(self._still_holds)
        self._known: dict[str, Dependencies] = {}

    @unrecorded()
    def get(self, cell: Cell) -> Outcome | None:
        """Its outcome under the present code and files, with all that is wanted beside it."""
        for outcome in self._versions(cell, ""):
            lacks_picture = cell.is_pictured and not self._is_whole(outcome, "picture")
            unscored = any(not self.score(cell, outcome, name) for name in cell.series["metrics"])
            if not lacks_picture and (not unscored or self._is_whole(outcome, "rendered")):
                return outcome
        return None

    @unrecorded()
    def score(self, cell: Cell, outcome: Outcome, metric: str) -> Outcome | None:
        """That of a user's metric, for the very result that `outcome` had."""
        versions = self._versions(cell, metric)
        return next((each for each in versions if each["of"] == outcome.get("rendered")), None)

    @unrecorded()
    def put(self, cell: Cell, outcome: Outcome, read: Dependencies, metric: str = "") -> Outcome:
        outcome = {**outcome, "dependencies": digest(read)}
        record = self._records / f"{digest(read)}.json"
        if read_stored(record) != read:
            write_json(record, read)
        others = [
            version
            for version in read_stored(cell.file(metric)) or []
            if any(version.get(key) != outcome.get(key) for key in ("dependencies", "of"))
        ]
        write_json(cell.file(metric), [outcome, *others][:MOST_VERSIONS])
        return outcome

    @unrecorded()
    def record(self, outcome: Outcome) -> Dependencies:
        name = outcome["dependencies"]
        if name not in self._known:
            self._known[name] = read_json(self._records / f"{name}.json")
        return self._known[name]

    def _versions(self, cell: Cell, metric: str) -> list[Outcome]:
        stored = read_stored(cell.file(metric)) or []
        return [version for version in stored if self._holds(version["dependencies"])]

    def _still_holds(self, record: str) -> bool:
        read = read_stored(self._records / f"{record}.json")
        return bool(read) and self._fingerprints.hold(read)

    def _is_whole(self, outcome: Outcome, role: str) -> bool:
        return role in outcome and outcome[role] == signed(Path(outcome[role][0]))


@unrecorded()
def signed(file: Path) -> list[str]:
    """A file that belongs to an outcome, with its fingerprint."""
    return [str(file), Fingerprints().of(name_of("file", file))]


@unrecorded()
def load_image(image: ImageFile) -> Any:
    """Its checksum names its cells, so it is no dependency of the other images' cells."""
    if not image.path:  # its protocol draws a chart
        return np.zeros((*image.size, 3), np.float32)
    if sha256(Path(image.path)) != image.sha256:
        raise InputError(f"{image.path} changed after the run began. Run again.")
    return image.load()


def read_manifest(path: str) -> list[ImageFile]:
    return [ImageFile(**row | {"size": tuple(row["size"])}) for row in read_json(Path(path))]


def cells_of(job: Mapping[str, Any], images: list[ImageFile]) -> list[Cell]:
    """Image by image, so that each is read, and prepared for scoring, once."""
    # Finished results are found by the image's name, so there the name defines the cell too.
    by_name = "results" in (job["external"] or {})
    cells = []
    for image in images:
        name = digest(image.sha256, image.size, image.name * by_name)
        cells += [Cell(s, image, Path(job["cells"], s["key"], name)) for s in job["series"]]
    return cells
