"""The sizes and limits of BM3D's two stages."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Stage:
    """The sizes of one stage: hard thresholding, or the Wiener filter.

    >>> from cfabench.imaging import bm3d
    >>> bm3d.Stage(block=8, step=4, reach=16, group=16, match_limit=400) == bm3d.DEFAULT.wiener
    True
    """

    block: int  # side of a block, in pixels
    step: int  # between reference blocks
    reach: int  # of the search, to each side
    group: int  # most blocks in a group; a power of two
    match_limit: float  # mean squared difference, on a 0-255 scale
    transform: str = "dct"  # or "bior1.5", for a block of 8
    period: int = 1  # only blocks a multiple of this apart are grouped


@dataclass(frozen=True)
class Profile:
    """Both stages, for `denoise`.

    >>> from cfabench.imaging import bm3d
    >>> stronger = bm3d.Profile(bm3d.FAST.hard, bm3d.FAST.wiener, threshold=3.0)
    >>> stronger.hard.step
    4
    """

    hard: Stage
    wiener: Stage
    threshold: float = 2.7  # in standard deviations of the noise


# The "normal" profile of the authors' release 2.00, and that of its CFA variant.
AUTHORS = Profile(
    Stage(block=8, step=3, reach=19, group=16, match_limit=3000, transform="bior1.5"),
    Stage(block=8, step=3, reach=19, group=32, match_limit=400),
)
CFA = Profile(
    Stage(block=5, step=3, reach=19, group=16, match_limit=3000, period=2),
    Stage(block=6, step=3, reach=19, group=32, match_limit=400, period=2),
)

# docs/bayer-methods.md has what each departure from AUTHORS costs.
DEFAULT = Profile(
    Stage(block=8, step=3, reach=16, group=16, match_limit=3000, transform="bior1.5"),
    Stage(block=8, step=4, reach=16, group=16, match_limit=400),
)
FAST = Profile(replace(DEFAULT.hard, step=4), DEFAULT.wiener)
