"""Turns the flags of a real capture into typed options, and looks up what `--pattern` names."""

from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from cfabench.config.loader import OWN_CONFIG, load_config
from cfabench.config.parsing import read_mapping
from cfabench.config.patterns import define_patterns, find_pattern
from cfabench.errors import InputError
from cfabench.patterns import BAYER_PHASES, NAMED, Pattern, get_pattern
from cfabench.raw.options import CaptureOptions, FileLayout
from cfabench.raw.packing import DriverFormat, find_format


def capture_options(arguments: Namespace) -> CaptureOptions:
    """Return the flags as options. A driver's format supplies the depth and packing not given."""
    name = (arguments.pattern or "").strip()
    pattern, driver_format = _look_up(name) if name else (None, None)
    bit_depth = arguments.bit_depth
    packing = arguments.packing
    if driver_format:
        bit_depth = bit_depth or driver_format.bit_depth
        packing = packing or driver_format.packing
    layout = FileLayout(
        size=arguments.size,
        bit_depth=bit_depth,
        packing=None if packing == "none" else packing,
        stride=arguments.stride,
        frame=arguments.frame,
        byte_order=arguments.byte_order,
        header_bytes=arguments.header_bytes,
    )
    return CaptureOptions(
        layout=layout,
        pattern=pattern,
        format_name=name if driver_format else None,
        encoding=arguments.encoding,
        black_level=arguments.black_level,
        white_level=arguments.white_level,
        noise=arguments.noise,
        white_balance=arguments.white_balance,
        correct=arguments.correct,
        colour_matrix=arguments.colour_matrix,
        no_colour_matrix=arguments.no_colour_matrix,
        exposures=dict(arguments.exposure),
        white_weights=arguments.white_weights,
        second_read=arguments.second_read,
    )


def _look_up(text: str) -> tuple[Pattern, DriverFormat | None]:
    """Return the pattern that `text` names, and the driver's format if it is the name of one.

    A tile needs no config, and nor does a shipped name unless config.yaml has a pattern of its own
    under it. A config.yaml that is broken elsewhere therefore stops neither.
    """
    if (text.lower() in NAMED or text.upper() in BAYER_PHASES) and not _may_be_custom(text):
        return get_pattern(text), None
    if "/" in text and not Path(text).suffix:
        try:
            return get_pattern(text), None
        except InputError as error:
            if "'channels'" not in str(error):
                raise
            raise InputError(
                f"{error} Put the pattern under custom_patterns in config.yaml, and give its name."
            ) from None
    custom = define_patterns(load_config(shared=True).custom_patterns)
    if text not in custom and (driver_format := find_format(text)):
        return find_pattern(driver_format.pattern, custom), driver_format
    return find_pattern(text, custom), None


def _may_be_custom(name: str) -> bool:
    with suppress(InputError):
        custom = read_mapping(OWN_CONFIG).get("custom_patterns")
        return isinstance(custom, dict) and name in custom
    return False
