"""Reads what a named run's folder says of itself, so that another run can check or extend it."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from cfabench.config.run import SENSOR_KEYS
from cfabench.errors import InputError
from cfabench.io.files import read_stored
from cfabench.upgrade import upgrade

PROVENANCE = "provenance.json"
SCORES = "scores.csv"
# A rerun takes these from the folder. It takes no command and no address from there.
_INHERITED = (
    "dataset", "encoding", "suite", "seed", "patterns", "noise", "custom_noise", "custom_patterns",
    "metrics", "border", "sweeps", "camera", "time_limit", *SENSOR_KEYS,
)  # fmt: skip


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class Sources(_Record):
    """What a user's method or study is made of: checksums by path, and versions by package."""

    code: dict[str, str] = {}
    weights: dict[str, str] = {}
    packages: dict[str, str] = {}

    @property
    def checksums(self) -> list[str]:
        return sorted({*self.code.values(), *self.weights.values()})


class RunMethod(_Record):
    name: str
    title: str
    summary: str
    citation: str
    trained_on: str
    approximation: str
    row_title: str = ""  # from `titles`
    origin: str = "computed"
    is_our_code: bool = False
    sources: Sources = Sources()

    def traits(self) -> dict[str, Any]:
        return self.model_dump(exclude={"origin", "is_our_code", "sources"})


class Quoted(_Record):
    """One figure of another paper."""

    dataset: str
    pattern: str
    noise: str
    metric: str
    algorithm: str
    value: float
    source: str = ""  # with its protocol


class RunProtocol(_Record):
    """All that decides a score on one data set, but for the method."""

    seeds: list[int]
    scoring: dict[str, Any]
    own_metrics: dict[str, str]  # a digest of each one's code
    images: dict[str, list[Any]]  # the checksum, height, width and encoding of each
    layouts: dict[str, str]  # a digest of each pattern
    sensors: dict[str, dict[str, dict[str, Any]]]  # settings, by pattern and noise


class NamedRun(_Record):
    run: str
    study: str
    suite: dict[str, Any] | None
    code: dict[str, Any]
    packages: dict[str, str | None]
    settings: dict[str, Any]
    protocols: dict[str, RunProtocol]  # by data set
    methods: dict[str, RunMethod]  # by label
    other_sources: Sources  # of the user's study and metrics
    quoted: list[Quoted]

    def inherited(self) -> dict[str, Any]:
        """Return the settings under which its own rows are computed again."""
        computed = [each.name for each in self.methods.values() if each.origin == "computed"]
        settings = {key: value for key, value in self.settings.items() if key in _INHERITED}
        return settings | ({"algorithms": list(dict.fromkeys(computed))} if computed else {})


def read_named_run(folder: Path, key: str) -> NamedRun:
    """Return a folder's provenance. `key` is the setting that names the folder."""
    file = folder / PROVENANCE
    fix = "Give the folder of a finished run with a name, such as results/runs/NAME."
    if not folder.is_dir():
        raise InputError(f"{key}: {folder} is no folder. {fix}")
    stored = read_stored(file)
    if not isinstance(stored, dict) or not (folder / SCORES).is_file():
        raise InputError(
            f"{key}: {folder} lacks a whole {PROVENANCE} or {SCORES}. {fix} If an earlier release "
            "made it, run its command again."
        )
    try:
        return NamedRun.model_validate(upgrade("provenance", {"config": {}} | stored, file))
    except ValidationError as error:
        lacking = ".".join(map(str, error.errors()[0]["loc"]))
        raise InputError(f"{key}: {file} has no usable '{lacking}'. {fix}") from None
