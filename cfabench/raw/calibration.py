"""From a file's frame to a calibrated mosaic. A flag beats the file, which beats an estimate."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.errors import InputError, unknown
from cfabench.io.decoding import warn
from cfabench.mosaic import Mosaic, read_weights
from cfabench.patterns import C_IS_CYAN, FILTERS, Pattern, get_pattern
from cfabench.raw import estimation
from cfabench.raw.filters import srgb_from_camera
from cfabench.raw.frame import Frame
from cfabench.raw.levels import normalise
from cfabench.raw.options import CaptureOptions
from cfabench.raw.readers import read_frame
from cfabench.sensor.correction import correct
from cfabench.sensor.designs import channel_read_twice, read_exposures

Say = Callable[[str, str], None]  # reports a topic, and what was found or assumed


@dataclass(frozen=True)
class Calibration:
    """What was used, whether it came from a flag, the file or an estimate."""

    black: np.ndarray  # a tile of levels, in the file's counts
    white: float
    gains: np.ndarray  # of the white balance, for R, G and B; the least is 1
    blown: np.ndarray  # the balanced R, G and B of a highlight in which every sample is clipped
    colour_matrix: np.ndarray | None  # from balanced camera RGB to linear sRGB
    orientation: int  # as in TIFF and EXIF
    crop: tuple[slice, slice]  # the rows and columns to show


def calibrate(
    frame: Frame, options: CaptureOptions, say: Say, keep_highlights: bool = False
) -> tuple[Mosaic, Calibration]:
    """Return the frame as a white-balanced mosaic, and the calibration that was used.

    Samples that the balance lifts past white are clipped there unless `keep_highlights`.
    """
    pattern = _pattern(frame, options, say)
    frame = _for_filters(frame, pattern, options)
    samples, levels = normalise(frame, pattern, options)
    say("levels", levels.description)
    if names := [*frame.corrected, *(correction.name for correction in frame.corrections)]:
        say("opcodes", f"{', '.join(dict.fromkeys(names))} (from the file)")
    linear = _is_linear(frame, options, say)
    mosaic = Mosaic.from_samples(
        samples,
        pattern,
        linear=linear,
        second_read=_second_read(samples, pattern, options),
        exposures=read_exposures(read_weights(pattern), channel_read_twice(pattern), linear=linear),
    )
    mosaic = _with_exposures(mosaic, dict(options.exposures), frame.exposures, say)
    mosaic = _with_noise(mosaic, options.noise, frame.noise, levels.lift, say)
    if options.correct:
        mosaic = correct(mosaic)
        say("correction", "hot and dead pixels, and row noise (--correct)")
    gains = _gains(mosaic, frame, options, say)
    matrix = _colour_matrix(frame, gains, options, say)
    blown = np.ones(3, np.float32)
    if gains is None:
        gains = np.ones(3, np.float32)
    else:
        mosaic = estimation.apply_gains(mosaic, jnp.asarray(gains))
        if keep_highlights:
            blown = gains
        else:
            mosaic = _clipped_at_white(mosaic)
    if matrix is not None and linear:
        mosaic = mosaic.replace(calibration={"colour_matrix": jnp.asarray(matrix)})
    return mosaic, Calibration(
        levels.black, levels.white, gains, blown, matrix, frame.orientation, frame.crop
    )


def _is_linear(frame: Frame, options: CaptureOptions, say: Say) -> bool:
    if options.encoding:
        linear = options.encoding == "linear"
        origin = "--encoding"
    else:
        linear = frame.linear or options.format_name is not None
        kind = options.format_name or frame.kind
        origin = f"assumed for {kind}; or give --encoding {'srgb' if linear else 'linear'}"
    say("encoding", f"{'linear' if linear else 'sRGB'} ({origin})")
    return linear


def _pattern(frame: Frame, options: CaptureOptions, say: Say) -> Pattern:
    """Return the given pattern or the file's, with the mixes that the file states for filters."""
    if not options.pattern and not frame.tile:
        raise InputError(
            f"{frame.path}: does not state its pattern. Give --pattern, as a name (RGGB, "
            "sony_rgbw; see `cfabench list`) or as the tile at the top left (WR/BG)."
        )
    try:
        pattern = get_pattern(options.pattern or frame.tile)
    except InputError as error:
        raise InputError(f"{frame.path}: {error} Or give --pattern.") from None
    stated = {
        c: frame.filters[c]
        for c, mix in pattern.filters
        if c in frame.filters and mix == FILTERS[c]
    }
    filters = tuple((letter, stated.get(letter, mix)) for letter, mix in pattern.filters)
    pattern = replace(pattern, filters=filters).with_white(options.white_weights)
    height, width = frame.counts.shape
    rows, columns = (max(side, 2) for side in pattern.period or (16, 16))
    if height < rows or width < columns:
        raise InputError(
            f"{frame.path}: is {width} x {height} pixels. "
            f"Pattern '{pattern.name}' needs at least {columns} x {rows}."
        )
    origin = "--pattern" if options.pattern else "from the file"
    if options.pattern and frame.tile:
        origin += f"; the file says {frame.tile}"
    is_short = pattern.belongs_to("periodic")
    say("pattern", f"{'/'.join(pattern.tile) if is_short else pattern.name} ({origin})")
    for letter, mix in pattern.filters:
        if mix == stated.get(letter):
            shares = ", ".join(f"{share:.3g}" for share in mix)
            say("filters", f"{letter} mixes R, G and B as {shares} (from the file)")
    if pattern.has_plain_cyan and options.pattern:
        say("filters", C_IS_CYAN)
    return pattern


def _for_filters(frame: Frame, pattern: Pattern, options: CaptureOptions) -> Frame:
    """Return the frame without its calibration, if that is for filters which the pattern lacks."""
    lost = set(frame.tile) - {"/", *pattern.channels}
    if not lost:
        return frame
    if frame.colour_matrix is not None and not (options.colour_matrix or options.no_colour_matrix):
        raise InputError(
            f"{frame.path}: its colour matrix is for {frame.tile}, and --pattern has no "
            f"{', '.join(sorted(lost))}. Give --colour-matrix, or --no-colour-matrix."
        )
    balance = "grey-world" if frame.balance == "camera" else frame.balance
    return replace(frame, gains=None, balance=balance, colour_matrix=None, exposures={}, noise={})


def _second_read(
    samples: np.ndarray, pattern: Pattern, options: CaptureOptions
) -> jax.Array | None:
    """Return the samples with W's long read in place of its short one, or None for one read."""
    path = options.second_read
    if pattern.dual_read and path is None:
        raise InputError(f"pattern '{pattern.name}' reads W twice. Give --second-read FILE.")
    if path is None:
        return None
    if not pattern.dual_read:
        raise InputError(f"pattern '{pattern.name}' reads W once. Drop --second-read.")
    second, _ = normalise(read_frame(path, options.layout), pattern, options)
    if second.shape != samples.shape:
        raise InputError(
            f"{path}: has shape {second.shape}, and the first read {samples.shape}. "
            "Give two reads of one frame."
        )
    is_white = pattern.channel_map(*samples.shape) == pattern.channels.index("W")
    return jnp.where(is_white, second, samples)


def _with_exposures(
    mosaic: Mosaic, given: dict[str, float], stated: dict[str, float], say: Say
) -> Mosaic:
    """Return the mosaic with each mixed filter's exposure as given, stated or estimated."""
    mixed = [read for read in mosaic.reads if read not in "RGB"]
    for read in given:
        if read not in mixed:
            raise unknown("mixed filter", read, mixed, "--exposure")
    if not mixed:
        return mosaic
    measured = estimation.estimate_exposures(mosaic).exposures.tolist()
    exposures = []
    words = []
    for read, nominal, found in zip(mosaic.reads, mosaic.exposures.tolist(), measured, strict=True):
        exposures.append((stated | given).get(read, found))
        if read not in mixed:
            continue
        if read in given:
            origin = "--exposure"
        elif read in stated:
            origin = "from the file"
        elif found == nominal:
            origin = "assumed; or give --exposure"
        else:
            origin = "estimated"
        words.append(f"{read} {exposures[-1]:.3g} ({origin})")
    say("exposure", ", ".join(words))
    return mosaic.replace(exposures=jnp.asarray(exposures, "float32"))


def _with_noise(
    mosaic: Mosaic,
    given: tuple[float, float] | None,
    stated: dict[str, tuple[float, float]],
    lift: float,
    say: Say,
) -> Mosaic:
    """Return the mosaic with its noise as given, stated for samples over `lift`, or estimated."""
    if given is not None:
        origin = "--noise"
        pairs = [(given[0] ** 2, given[1])] * len(mosaic.reads)
    elif stated.keys() >= set(mosaic.reads):
        origin = "from the file"
        pairs = [(lift**2 * stated[read][0], lift * stated[read][1]) for read in mosaic.reads]
    else:
        origin = "estimated"
        pairs = []
    if pairs:
        read_variances, shot_gains = jnp.asarray(np.array(pairs, np.float32).T)
        mosaic = mosaic.replace(read_variances=read_variances, shot_gains=shot_gains)
    else:
        mosaic = estimation.estimate_noise(mosaic)
    models = zip(mosaic.reads, mosaic.read_variances, mosaic.shot_gains, strict=True)
    words = ", ".join(f"{read} {variance**0.5:.2g} {gain:.2g}" for read, variance, gain in models)
    say("noise", f"{words} ({origin}: deviation at black, shot gain)")
    return mosaic


def _gains(mosaic: Mosaic, frame: Frame, options: CaptureOptions, say: Say) -> np.ndarray | None:
    """Return the white balance's gains for R, G and B, or None for no balance."""
    choice = options.white_balance or frame.balance
    if choice == "none":
        say("white balance", "none" if options.white_balance else "none (or give --white-balance)")
        return None
    if choice == "camera" and frame.gains is None:
        raise InputError(
            f"{frame.path}: holds no white balance. Give --white-balance grey-world, or R,G,B."
        )
    if choice == "grey-world":
        gains = np.asarray(estimation.grey_world_gains(mosaic))
    else:
        gains = np.asarray(frame.gains if choice == "camera" else choice, np.float32)
    origin = choice if isinstance(choice, str) else "--white-balance"
    say("white balance", f"{', '.join(f'{gain:.3f}' for gain in gains)} ({origin})")
    # With no gain under 1, every colour reaches white before it clips.
    return gains / gains.min()


def _colour_matrix(
    frame: Frame, gains: np.ndarray | None, options: CaptureOptions, say: Say
) -> np.ndarray | None:
    """Return the matrix from balanced camera RGB to linear sRGB, or None if there is none."""
    given = options.colour_matrix
    if options.no_colour_matrix or (given is None and frame.colour_matrix is None):
        say("colour matrix", "none: R, G and B are taken as sRGB's")
        return None
    own = frame.colour_matrix
    if frame.profile and gains is not None and options.white_balance not in (None, "camera"):
        for_this_white = srgb_from_camera(frame.profile.camera_from_srgb(1 / gains))
        own = own if for_this_white is None else for_this_white
    matrix = np.asarray(own if given is None else given, np.float32)
    rows = " / ".join(" ".join(f"{value:.3f}" for value in row) for row in matrix)
    origin = "the camera's" if given is None else "--colour-matrix"
    say("colour matrix", f"{rows} ({origin})")
    if not np.allclose(sums := matrix.sum(axis=1), 1, atol=0.05):
        warn(
            f"the colour matrix's rows sum to {', '.join(f'{total:.3g}' for total in sums)}, so it "
            "changes grey. Give it row by row, from white-balanced camera RGB to linear sRGB."
        )
    return matrix


def _clipped_at_white(mosaic: Mosaic) -> Mosaic:
    """Return the mosaic clipped at 1, so that the gains do not turn blown highlights pink."""
    second = mosaic.second_read
    return mosaic.replace(
        samples=jnp.minimum(mosaic.samples, 1.0),
        second_read=None if second is None else jnp.minimum(second, 1.0),
        white_levels=jnp.minimum(mosaic.white_levels, 1.0),
    )
