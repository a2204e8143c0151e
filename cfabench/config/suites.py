"""The standard suites: protocols that are named, versioned and frozen."""

from functools import cache
from typing import Any

from cfabench.config.parsing import Model, Names, read_mapping, validated
from cfabench.config.run import SENSOR_KEYS, Config
from cfabench.errors import InputError, unknown
from cfabench.io.datasets import listed_datasets
from cfabench.io.paths import SUITES

_FIXED = ("seeds", "border", "encoding", *SENSOR_KEYS)


class Suite(Model):
    version: int
    summary: str
    settings: dict[str, Any]
    algorithms: Names  # those that are recorded
    quoted: str = ""  # a file in data/published/


@cache
def suites() -> dict[str, Suite]:
    found: dict[str, Suite] = validated(read_mapping(SUITES), dict[str, Suite], str(SUITES))
    return found


def get_suite(name: str) -> Suite:
    if name not in suites():
        raise unknown("suite", name, suites())
    return suites()[name]


def under_suite(config: Config, frozen: Config, has_algorithms: bool) -> Config:
    """Return the config as its suite runs it. `frozen` has the suite's own settings.

    A part of the data sets, patterns or conditions may be chosen, as that changes no score.
    """
    name = str(config.suite)

    def refused(key: str, found: Any, expected: Any) -> InputError:
        return InputError(
            f"{key}: {_shown(found)} would change the protocol of the suite {name}, which has "
            f"{_shown(expected)}. Remove that setting, or run without the suite."
        )

    for key in _FIXED:
        if getattr(config, key) != getattr(frozen, key):
            raise refused(key.replace("seeds", "seed"), getattr(config, key), getattr(frozen, key))
    chosen = {
        "dataset": listed_datasets(config.dataset),
        "patterns": frozen.patterns if config.patterns == ["all"] else config.patterns,
        "noise": config.noise or [],
    }
    parts = {key: [str(each).lower() for each in names] for key, names in chosen.items()}
    for key, names in parts.items():
        if not set(names) <= set(getattr(frozen, key)):
            raise refused(key, chosen[key], getattr(frozen, key))
    named = config.algorithms if has_algorithms else []
    every = get_suite(name).algorithms
    algorithms = [each for n in named for each in (every if n == "all" else [n])]
    algorithms += [each for each in config.sweeps if not has_algorithms]
    return config.replace(run=config.run or name, algorithms=algorithms, **parts)


def _shown(value: Any) -> str:
    if value is None:
        return "the default"
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)
