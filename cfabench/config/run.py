"""The settings of a run. workflow/config.yaml has their defaults."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from cfabench.config.camera import Camera
from cfabench.config.parsing import Listed, Model, Names, Text
from cfabench.config.patterns import CustomPatterns
from cfabench.config.targets import Benchmark, Datasheet, Design, Remosaic, Train
from cfabench.errors import unknown
from cfabench.io.paths import MANIFESTS

SENSOR_KEYS = ("white_weights", "white_sensitivity", "read_noise", "full_well")


def _check_downloaded(name: str) -> str:
    known = [file.stem for file in MANIFESTS.glob("*.yaml")]
    if name not in known:
        raise unknown("data set", name, known)
    return name


_Address = Annotated[str, Field(pattern="^https?://")]
_DataSet = Annotated[Text, Field(min_length=1)]
_Downloaded = Annotated[str, AfterValidator(_check_downloaded)]
_Seed = Annotated[int, Field(ge=0, le=2**31 - 1)]
ConditionName = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_.]*$")]


class NoiseLevels(Model):
    """A raw value x, with white at 1, has the variance shot x + read."""

    shot: float = Field(ge=0, le=1, description="Give the variance at white, such as 0.01.")
    read: float = Field(ge=0, le=1, description="Give the variance at black, such as 0.0005.")


class External(Model):
    """A method that is no Python file: a command, finished results, or facts about a rule."""

    command: Text | None = None
    mosaics: Text | list[Text] | None = None
    results: Text | list[Text] | None = None
    format: Literal["tiff", "npy"] = "tiff"
    conda: Text | None = None
    files: Listed[Text] = Field(default=[])
    patterns: Names = Field(default=["any"])
    title: str = ""
    citation: str = ""
    trained_on: str = ""


class Config(Model):
    dataset: _DataSet | Annotated[list[_DataSet], Field(min_length=1)] | None = Field(
        default=None,
        description="Give kodak, mcmaster, samples, or the path of a folder of images; or several.",
    )
    encoding: Literal["srgb", "linear"] = Field(
        default="srgb", description="Give srgb or linear, for the values in a folder of images."
    )
    suite: str | None = Field(
        default=None, description="Give a standard suite: bayer_clean, bayer_noisy or raw."
    )
    run: str | None = Field(
        default=None,
        max_length=100,
        pattern="^[A-Za-z0-9][A-Za-z0-9_.-]*$",
        description="Give a name, of letters, digits and _ . -, for a run to keep in "
        "results/runs/.",
    )
    seed: _Seed | Annotated[Listed[_Seed], Field(min_length=1, max_length=100)] = Field(
        description="Give a whole number, from which all noise is drawn; or several."
    )
    algorithms: Names = Field(description="Give names of algorithms, or all.")
    patterns: Names = Field(description="Give names of patterns, tiles such as WR/BG, or all.")
    noise: Names | None = Field(
        default=None, description="Give conditions such as clean, sigma10, 100e, iso3200 and 10lux."
    )
    custom_noise: dict[ConditionName, NoiseLevels] = Field(
        default={},
        description="Give levels of the raw protocol by name: {night: {shot: 0.01, read: 0.0005}}.",
    )
    metrics: Names | None = Field(
        default=None,
        description="Give the metrics and costs of a named run's table. The first also ranks the "
        "leaderboard.",
    )
    against: str | None = Field(
        default=None,
        pattern=r"^[^,\[]+(\[.*\])?$",
        description="Give the one method that a named run tests the others against.",
    )
    titles: dict[str, Annotated[Text, Field(min_length=1)]] = Field(
        default={}, description="Give a named run's rows other names: {label: title}."
    )
    quoted: Text | None = Field(
        default=None, min_length=1, description="Give a CSV file of other papers' figures."
    )
    recorded: Listed[Text] = Field(
        default=[], description="Give the folders of named runs, whose rows join the table."
    )
    reference: Text | None = Field(
        default=None, min_length=1, description="Give the folder of a named run for `verify`."
    )
    border: int = Field(
        ge=0, description="Give the number of pixels on each side that are not scored."
    )
    # The values stay as they were typed until a method's signature gives them their types.
    sweeps: dict[str, dict[str, Any]] = Field(
        description="Give values to try, by algorithm and parameter: "
        "{colorization: {tau: [25, 400]}}."
    )
    white_weights: Listed[Annotated[float, Field(ge=0)]] | None = Field(
        default=None,
        min_length=3,
        max_length=3,
        description="Give W's weights for R, G and B. Only their ratios count.",
    )
    white_sensitivity: float | None = Field(
        default=None,
        ge=1,
        le=10,
        description="Give the light that W gathers from a white scene, over G's.",
    )
    read_noise: float = Field(
        ge=0, description="Give the read noise in electrons, for conditions such as 100e."
    )
    full_well: float = Field(
        gt=0, description="Give the electrons at which a pixel clips, for conditions such as 100e."
    )
    custom_patterns: CustomPatterns = Field(
        description="Give patterns by name, each as a tile such as WR/BG, or as a mapping with "
        "one of tile, map and random."
    )
    camera: Camera = Field(description="Settings for noise such as 10lux. See docs/camera.md.")
    datasheet: Datasheet = Field(description="Settings of that target. See docs/datasheet.md.")
    remosaic: Remosaic = Field(description="Settings of that target. See docs/remosaic.md.")
    train: Train = Field(description="Settings of that target. See docs/learned.md.")
    design: Design = Field(description="Settings of that target. See docs/learned.md.")
    benchmark: Benchmark = Field(description="Settings of that target. See docs/speed.md.")
    external: dict[str, External] = Field(
        description="Give methods that are no Python file, by name."
    )
    sources: dict[_Downloaded, _Address] = Field(
        description="Give other addresses to download data sets from."
    )
    device: Literal["cpu", "cuda", "rocm", "tpu"] = Field(
        description="Give the JAX platform that jobs compute on."
    )
    time_limit: float | None = Field(
        default=None,
        gt=0,
        le=1e6,
        description="Give the seconds that a method may take for one image.",
    )

    @property
    def sensor(self) -> dict[str, Any]:
        """The keywords of `capture` that this config sets, apart from the camera."""
        return {key: getattr(self, key) for key in SENSOR_KEYS if getattr(self, key) is not None}

    @property
    def seeds(self) -> list[int]:
        """The leaderboard takes each of them, and all else the first."""
        return list(dict.fromkeys(self.seed)) if isinstance(self.seed, list) else [self.seed]

    @property
    def lpips(self) -> dict[str, Any]:
        """The keyword that tells the study `remosaic` which LPIPS `metrics` names, if any."""
        named = [name for name in self.metrics or () if name in ("lpips", "lpips_vgg")]
        return {"lpips": named[0]} if named else {}

    @property
    def has_recorded_rows(self) -> bool:
        return bool(self.suite or self.recorded)

    @property
    def has_selection(self) -> bool:
        """Whether it narrows the leaderboard to some algorithms, patterns or noise."""
        return self.noise is not None or self.algorithms != ["all"] or self.patterns != ["all"]
