"""The decorator that makes a function an algorithm."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

WHOLE_FRAME_FITS: dict[str, Callable[..., dict[str, Any]]] = {}


def algorithm(
    *,
    name: str,
    title: str = "",
    citation: str = "",
    patterns: Sequence[str] = ("any",),
    jitted: bool | None = None,
    exact_on_flat: bool = False,
    trained_on: str = "",
    approximation: str = "",
    files: Sequence[str] = (),
    only_by_name: bool = False,
    requires: Mapping[str, str] | None = None,
    whole_frame_fit: Callable[..., dict[str, Any]] | None = None,
) -> Callable[[Function], Function]:
    """Declare `function(mosaic, **parameters)` a method.

    It returns height x width x 3 on the scale of the mosaic's R, G and B, unclipped, or a dict
    with that under "rgb" beside further planes. The arguments are read from the source without
    running it, so all but `whole_frame_fit` must be literals.

    name: what tables and commands call it.
    title: its name in the table and figures of a paper; by default the name.
    citation: a key of data/references.bib, or free text.
    patterns: names, tiles, or the families of `cfabench.patterns.FAMILIES`.
    jitted: whether it can be traced; by default, whether it has a `jit` decorator.
    exact_on_flat: a noise-free flat colour comes back unchanged.
    trained_on: the data, if anything was learned.
    approximation: what had to be guessed, if it was built without its source's equations.
    files: weights and the like, relative to its file. Its scores are stored by their content.
    only_by_name: `all` leaves it out, as suits a slow method.
    requires: the command that installs each "package:NAME" or "program:NAME" that it needs.
        Without one of them a run skips it, and a change in one reruns it.
    whole_frame_fit: `fit(mosaic, **parameters)` gives further parameters, found once for a frame
        that is then reconstructed in tiles.

    Commands and `reconstruct` find it by name once it is in a file in ./algorithms/.

    >>> import numpy as np
    >>> import cfabench
    >>> @cfabench.algorithm(name="grey", patterns=["bayer"])
    ... def grey(mosaic, *, gain=1.0):
    ...     return gain * np.stack([mosaic.samples] * 3, axis=-1)
    >>> grey(cfabench.Mosaic.from_samples(np.ones((16, 16)), "bayer")).shape
    (16, 16, 3)
    """

    def declare(function: Function) -> Function:
        if whole_frame_fit is not None:
            WHOLE_FRAME_FITS[name] = whole_frame_fit
        return function

    return declare
