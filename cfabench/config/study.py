"""What a study's file may hold. docs/studies.md describes each key."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from cfabench.config.camera import Camera
from cfabench.config.parsing import Listed, Model, Names, Options
from cfabench.config.patterns import CustomPatterns
from cfabench.config.run import ConditionName, Config, NoiseLevels

PLAIN_PROTOCOL = "cfabench.studies.protocol.Protocol"

Configurable = Literal["algorithms", "patterns", "noise", "sweeps", "border", "sensor"]
_Size = Annotated[Listed[Annotated[int, Field(ge=16)]], Field(min_length=2, max_length=2)]


class Methods(Model):
    """Each of these algorithms on each of these patterns."""

    algorithm: Names
    pattern: Names
    parameters: dict[str, Any] = Field(default={})  # a method's signature types them
    keep: bool = False  # the config's algorithms do not replace these


class Sensor(Model):
    white_weights: Listed[float] | None = Field(default=None, min_length=3, max_length=3)
    white_sensitivity: float | None = Field(default=None, ge=1, le=10)
    read_noise: float | None = Field(default=None, ge=0)
    full_well: float | None = Field(default=None, gt=0)
    camera: Camera | None = None
    custom_noise: dict[ConditionName, NoiseLevels] | None = None


class Score(Model):
    """How a table shows one of the scores that a protocol gives."""

    better: Literal["higher", "lower"]
    title: str = ""
    unit: str = ""
    digits: int = Field(default=4, ge=0, le=12)


class ProtocolChoice(Model):
    make: str = PLAIN_PROTOCOL
    options: Options = Field(default={})
    settings: Literal["datasheet", "lpips"] | None = None


class Group(Model):
    methods: list[Methods] = Field(min_length=1)
    noise: Names
    conditions: dict[ConditionName, str] = Field(
        default={}, description="Give a sentence on each condition that the protocol names itself."
    )
    bins_where_it_can: bool = False
    metrics: Listed[str] = Field(default=[])
    scores: dict[str, Score] = Field(
        default={}, description="Give each score of your protocol: {name: {better: higher}}."
    )
    only_at: dict[str, Names] = Field(default={})
    seeds: Listed[Annotated[int, Field(ge=0)]] = Field(default=[0], min_length=1)
    companion: dict[str, str] = Field(
        default={}, description="Give the data set that it scores instead, by the run's own."
    )
    images: int | None = Field(default=None, ge=1)
    crop: _Size | None = None
    chart: _Size | None = None
    illuminants: Names | None = None
    pictures: int = Field(default=0, ge=0)
    guests: bool = False
    sensor: Sensor = Field(default_factory=Sensor)
    protocol: ProtocolChoice = Field(default_factory=ProtocolChoice)

    def under(self, config: Config, study: "Study") -> "Group":
        """Return the group with those choices of the config that its study takes."""
        algorithms = config.algorithms if study.takes("algorithms") else ["all"]
        patterns = config.patterns if study.takes("patterns") else ["all"]
        noise = config.noise if study.takes("noise") else None
        sweeps = config.sweeps if study.takes("sweeps") else {}
        is_tested = study.configurable is True and config.run and config.against
        # Beside recorded rows only what is named is computed, as `against` may be one of them.
        is_added = is_tested and not config.has_recorded_rows
        against = [str(config.against).partition("[")[0]] if is_added else []

        methods = []
        for own in self.methods:
            chosen = own.algorithm if own.keep or algorithms == ["all"] else algorithms
            entry = own.replace(
                algorithm=[*chosen, *against],
                pattern=own.pattern if patterns == ["all"] else patterns,
            )
            methods.append(entry)
            for name, parameters in sweeps.items():
                if name in entry.algorithm or "all" in entry.algorithm:
                    methods.append(entry.replace(algorithm=[name], parameters=parameters))
        border = {"border": config.border} if study.takes("border") and config.border else {}
        matrix = config.datasheet.model_dump(include={"colour_error", "chroma_weight"})
        asked = {"datasheet": matrix, "lpips": config.lpips}.get(self.protocol.settings or "", {})
        options = asked | self.protocol.options | border
        sensor = config.sensor if study.takes("sensor") else {}
        levels = config.custom_noise | (self.sensor.custom_noise or {})
        seeds = config.seeds if study.configurable is True else config.seeds[:1]
        offsets = (seed - seeds[0] + offset for seed in seeds for offset in self.seeds)
        named = {*algorithms, *against}
        return self.replace(
            methods=methods,
            noise=noise or self.noise,
            seeds=list(dict.fromkeys(offsets)),
            only_at={} if noise else {k: v for k, v in self.only_at.items() if k not in named},
            sensor=self.sensor.replace(
                custom_noise=levels or None,
                **{
                    key: value for key, value in sensor.items() if getattr(self.sensor, key) is None
                },
            ),
            protocol=self.protocol.replace(options=options),
        )


class Maker(Model):
    """A function that yields tables, figures, data or claims."""

    make: str
    options: Options = Field(default={})
    cells: Listed[str] | None = Field(
        default=None, description="Give the groups of cells that it reads."
    )
    files: Listed[str] = Field(
        default=[], description="Give the names of the tables and figures that it yields, or globs."
    )


class View(Maker):
    settings: Literal["datasheet", "metric"] | None = None


class Experiment(Maker):
    settings: Literal["remosaic"] | None = None
    algorithms: Listed[str] = Field(default=[])
    camera: bool = False


class Study(Model):
    title: str
    summary: str = ""
    citation: str = ""
    proposed: Listed[str] = Field(default=[])
    terms: dict[str, str] = Field(default={})
    default: bool = True
    configurable: bool | list[Configurable] = False
    handout: bool = False
    custom_patterns: CustomPatterns = Field(default={})
    cells: dict[Annotated[str, Field(pattern=r"^\w+$")], Group] = Field(
        description="Give groups of cells by name, one of them called main."
    )
    experiments: list[Experiment] = Field(default=[])
    views: list[View] = Field(default=[])

    @field_validator("cells")
    @classmethod
    def _check_main(cls, groups: dict[str, Group]) -> dict[str, Group]:
        if "main" not in groups:
            raise ValueError("'main' is missing")
        return groups

    @property
    def uses_images(self) -> bool:
        """Whether the data set plays a part, as it does not in a study of charts alone."""
        return not all(group.chart for group in self.cells.values())

    def takes(self, setting: Configurable) -> bool:
        """Return whether the config's value of that setting decides this study's cells."""
        if isinstance(self.configurable, list):
            return setting in self.configurable
        return self.configurable
