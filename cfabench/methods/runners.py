"""Any kind of method as one function, for the scoring loop of a run or a command."""

import zlib
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from cfabench.methods.reconstruction import call
from cfabench.methods.registry import get_method
from cfabench.mosaic import Mosaic
from cfabench.patterns import Pattern
from cfabench.plugins.seeding import seeded

if TYPE_CHECKING:
    from cfabench.config.run import External


@dataclass(frozen=True)
class Origin:
    """Which cell a mosaic is of. It finds a result made elsewhere, and no method sees it."""

    pattern: Pattern
    noise: str
    seed: int
    image: str
    cell: str = ""  # its name in the files of a user's rule

    def seed_for(self, mosaic: Mosaic) -> int:
        return zlib.crc32(np.asarray(mosaic.samples).tobytes(), self.seed % 2**32)


Runner = Callable[[Mosaic, Mapping[str, Any], Origin], Any]  # it takes the method's parameters


def load_runner(
    name: str,
    external: "External | None" = None,
    broken: str = "",
    clock: Callable[[], AbstractContextManager[None]] = nullcontext,
) -> Runner:
    """Return a method that draws the same random numbers whenever it gets the same cell.

    `broken` says why a rule cannot be used. A Python file is imported within `clock`.
    """
    if external is None:
        method = get_method(name)
        with clock(), seeded(0):  # a network may draw its weights as it is built
            function = method.load()

        def run(mosaic: Mosaic, parameters: Mapping[str, Any], origin: Origin) -> Any:
            with nullcontext() if method.built_in else seeded(origin.seed_for(mosaic)):
                return call(method, function, mosaic, parameters)

        return run

    from cfabench.methods.external import running
    from cfabench.methods.external.entries import external_method

    other = external_method(name, external)
    if other.is_rule:
        return lambda mosaic, _, origin: running.result_of_rule(name, origin.cell, broken)
    if other.exports:
        return lambda mosaic, _, origin: running.finished_result(
            other, origin.pattern, origin.noise, origin.image
        )
    launcher = running.launcher(external)
    return lambda mosaic, _, origin: running.run_command(
        external, launcher, mosaic, origin.seed_for(mosaic)
    )
