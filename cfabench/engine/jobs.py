"""The typed values that pass from the plan to a job, and back.

A field with `compare=False` does not bear on a job's output, and so is no part of its key.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from cfabench.engine.speeds import UNKNOWN
from cfabench.io.files import digest
from cfabench.io.pictures import ImageFile
from cfabench.metrics.names import MetricInfo
from cfabench.patterns import Pattern

if TYPE_CHECKING:
    from cfabench.config.run import External

Task = TypeVar("Task")


def key_of(*values: Any) -> str:
    """Return a short name for values that are made of JSON's types, paths and dataclasses."""
    return digest(*values, default=_as_json)


def _as_json(value: Any) -> Any:
    if isinstance(value, Selection | Series):
        return value.key
    if is_dataclass(value):
        return {each.name: getattr(value, each.name) for each in fields(value) if each.compare}
    if isinstance(value, Path):
        return str(value)
    if hasattr(value, "model_dump"):  # settings
        return value.model_dump()
    raise TypeError(f"{value!r} cannot be part of a key")


@dataclass(frozen=True, eq=False)
class Selection:
    """Some images of a data set."""

    images: tuple[ImageFile, ...]

    @cached_property
    def key(self) -> str:
        return key_of([(i.name, i.sha256, i.size, i.is_linear) for i in self.images])

    @property
    def megapixels(self) -> list[float]:
        return [math.prod(image.size) / 1e6 for image in self.images]


@dataclass(frozen=True)
class Call:
    """A protocol, view or experiment by its dotted name, with its keywords."""

    make: str
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Series:
    """Cells that differ only in their image."""

    algorithm: str
    parameters: Mapping[str, Any]  # those that differ from the defaults
    pattern: Pattern
    noise: str
    seed: int
    sensor: Mapping[str, Any]
    protocol: Call
    folder: Path  # of its stored cells: cells/SETTINGS/CODE
    is_checked: bool = False  # it runs a user's code, so one cell is computed again on every run
    by_name: bool = False  # an image's name picks its result, as with finished results

    @property
    def key(self) -> str:
        return f"{self.folder.parent.name}-{self.folder.name}"


@dataclass(frozen=True)
class ExtraMetric:
    """A metric beyond the default ones, which scores a cell's kept result."""

    name: str
    folder: Path  # of its stored values: cells/metrics/NAME/CODE
    is_checked: bool


@dataclass(frozen=True)
class Wanted:
    """A series, with what is asked of its cells beside the default metrics."""

    series: Series
    pictured: tuple[str, ...] = ()  # the names of the images whose results the report shows
    metrics: tuple[ExtraMetric, ...] = ()
    costed: tuple[str, ...] = ()  # the names of the images on which the method's costs are measured


@dataclass(frozen=True)
class MethodChoice:
    """How a job finds its method."""

    name: str
    external: "External | None" = field(default=None, compare=False)
    is_rule: bool = False
    broken: str = ""  # why its rule cannot be used
    time_limit: float | None = field(default=None, compare=False)
    seconds_per_megapixel: float = field(default=UNKNOWN, compare=False)


@dataclass(frozen=True)
class ScoreCells:
    method: MethodChoice
    wanted: tuple[Wanted, ...]
    images: Selection
    keeps_results: bool = field(default=True, compare=False)  # for the next edit to a metric
    recompute: bool = field(default=False, compare=False)
    reconstructed: frozenset[str] = field(default=frozenset(), compare=False)  # by a user's rule
    in_process: bool = field(default=False, compare=False)  # a warm one, which forks no worker


@dataclass(frozen=True)
class RecheckSeries:
    method: MethodChoice
    series: tuple[Series, ...]
    images: Selection
    recompute: bool = field(default=False, compare=False)


@dataclass(frozen=True)
class RecheckMetric:
    metric: ExtraMetric
    time_limit: float | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Surroundings:
    """What all the studies of one data set share."""

    dataset: str
    images: Selection
    seed: int
    camera: Mapping[str, Any]  # empty where the spectral camera plays no part
    notice: str  # goes with every table


@dataclass(frozen=True)
class RunExperiment:
    call: Call
    surroundings: Surroundings
    approximations: Sequence[str]  # the methods whose names get a mark
    checked_folders: Sequence[Path] = ()  # of the series whose methods it runs too


@dataclass(frozen=True)
class Row:
    """A series as one study lists it."""

    group: str
    label: str
    parameters: Mapping[str, Any]  # as the study names them
    sensor: Mapping[str, Any]  # as the study names it
    pattern: str
    wanted: Wanted
    images: Selection
    companion: str = ""  # the data set of its images, if that is not the run's own

    @property
    def series(self) -> Series:
        return self.wanted.series

    @property
    def identity(self) -> tuple[str, str]:
        """Rows with the same identity have the same cells."""
        return self.series.key, self.images.key


@dataclass(frozen=True)
class Recorded:
    """Rows that another run's scores.csv gives to a study's main group."""

    file: Path
    checksum: str
    labels: Mapping[str, str]  # what each of its methods is called here
    places: Sequence[tuple[str, str]]  # each pattern and noise that both runs have
    images: Sequence[str]


@dataclass(frozen=True)
class ViewCall:
    call: Call
    groups: Sequence[str]  # those that it reads


@dataclass(frozen=True)
class Tabulate:
    name: str
    about: Mapping[str, Any]  # the study's title, summary, citation, proposed methods and terms
    surroundings: Surroundings
    rows: Sequence[Row]
    parts: Sequence[str]  # the outputs of the jobs that score its cells
    patterns: Mapping[str, Pattern]
    methods: Mapping[str, Mapping[str, str]]  # traits by label
    views: Sequence[ViewCall] = ()
    experiments: Sequence[str] = ()  # their outputs
    metrics: Mapping[str, MetricInfo] = field(default_factory=dict)  # beyond the default ones
    refusals: Sequence[Mapping[str, str]] = ()
    approximations: Sequence[str] = ()
    noise_notes: Mapping[str, str] = field(default_factory=dict)
    varied: Mapping[str, Sequence[Any]] = field(default_factory=dict)  # settings of some cells
    synthesised: str = ""  # a sentence on filters that the camera's curves lack
    handout: bool = False
    recorded: Sequence[Recorded] = ()
    noise: Sequence[str] = ()  # the order of the conditions, where there are recorded rows


@dataclass(frozen=True)
class TabulateFile:
    """One file of a study. Without `alone`, the whole study's job writes it."""

    folder: Path
    file: str
    alone: Tabulate | None = None


@dataclass(frozen=True)
class WriteReport:
    surroundings: Surroundings
    studies: Sequence[str]  # the summaries of those that are current
    config: Mapping[str, Any]
    settings: Mapping[str, Any]  # the config, with what the run decided for itself
    targets: Sequence[str]
    earlier: Sequence[str] = ()  # the summaries that are left from other settings or code
    camera_files: Mapping[str, str] = field(default_factory=dict)  # checksums by name
    companions: Mapping[str, Selection] = field(default_factory=dict)  # further data sets


@dataclass(frozen=True)
class WritePaper:
    name: str
    studies: Sequence[Tabulate]  # one for each data set
    titles: Sequence[str]  # of their data sets
    metrics: Sequence[str]  # if empty, the usual ones, or all that a user's protocol gives
    costs: Sequence[str]
    against: str
    provenance: Mapping[str, Any]  # all that is known before the job; see config/named_runs.py


@dataclass(frozen=True)
class Finish:
    studies: Sequence[str]  # their summaries


@dataclass(frozen=True)
class Compared:
    """A study that `verify` compares."""

    name: str
    configurable: bool = False  # the config chooses its methods, patterns and noise
    uses_camera: bool = False  # some of its results rest on the spectral camera's curves
    lacking: Sequence[str] = ()  # its groups whose companion data set is not available


@dataclass(frozen=True)
class Verify:
    folder: Path
    studies: Sequence[Compared]
    camera_files: Mapping[str, str]  # checksums by name
    narrowed: bool  # the config chose the methods, patterns or noise


@dataclass(frozen=True)
class VerifyRun:
    """Compares a named run with the folder of another."""

    folder: Path
    reference: Path
    moved: Sequence[str]  # what planning found: each checkpoint that differs
    remarks: Sequence[str]


@dataclass(eq=False)
class Job(Generic[Task]):
    """A task, with its place among the others."""

    output: str
    task: Task
    code: str = ""  # the key of the code and the files that it uses
    needs: Sequence["Job[Any]"] = ()
    checks: Sequence["Job[Any]"] = ()  # which may find that its output is stale
    downloads: Sequence["Job[Any]"] = ()
    always_runs: bool = False
    megapixels: float = 0.0  # of its largest image
    work: float = 0.0  # megapixels in all its cells
    # XLA's flags in a warm process that may run it. A job with any code of a user's has none.
    warm_flags: str = ""
    serves_a_paper: bool = False
    turn: int = 0  # among the jobs of its method

    @cached_property
    def key(self) -> str:
        return key_of(self.task, self.code)

    @cached_property
    def depth(self) -> int:
        """The number of jobs in the longest chain before it."""
        return max((need.depth + 1 for need in self.needs), default=0)

    @cached_property
    def all_checks(self) -> list["Job[Any]"]:
        """Its own checks, and those of every job that it needs."""
        inherited = (check for need in self.needs for check in need.all_checks)
        return list(dict.fromkeys([*self.checks, *inherited]))


@dataclass
class Result:
    """What a job's function returns."""

    files: list[Path] = field(default_factory=list)  # that its output stands or falls with
    gaps: list[str] = field(default_factory=list)  # what failed, though the output is written
    message: str = ""  # for the terminal, when the run ends
