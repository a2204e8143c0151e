"""Errors that users see as a message, with no traceback."""

import errno
import sys
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file or value, the cause and the fix. Exit status 2.

    >>> import cfabench
    >>> try:
    ...     cfabench.Mosaic.from_samples([0.5, 0.5], "bayer")
    ... except cfabench.InputError as error:
    ...     print(error)
    the samples have shape (2,). Give height x width.
    """


class MethodError(RuntimeError):
    """A job or a plug-in failed, and the message says why. Exit status 1.

    >>> import numpy as np
    >>> import cfabench
    >>> mosaic = cfabench.Mosaic.from_samples(np.full((16, 16), np.nan), "bayer")
    >>> try:
    ...     cfabench.reconstruct(mosaic, "bilinear")
    ... except cfabench.MethodError as error:
    ...     print(error)
    returned NaN or infinity in 'rgb'.
    """


class DownloadError(MethodError):
    """A source did not deliver a file."""


def unknown(kind: str, name: object, known: Iterable[str], where: str = "") -> InputError:
    """The error for a misspelt name, with the nearest known one."""
    choices = {choice.lower(): choice for choice in known}
    nearest = get_close_matches(str(name).lower(), choices, n=1)
    hint = f" Did you mean '{choices[nearest[0]]}'?" if nearest else ""
    listing = ", ".join(sorted(choices.values())) or "none"
    prefix = f"{where}: " if where else ""
    return InputError(f"{prefix}unknown {kind} '{name}'.{hint} Known: {listing}.")


def check_platform() -> None:
    """Jobs fork, and run in process groups, which Windows does not have."""
    if sys.platform == "win32":
        raise InputError(
            "Windows is not supported. Run it in WSL: https://learn.microsoft.com/windows/wsl"
        )


def is_full_disk(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def describe(error: BaseException) -> str:
    """One line for a status row."""
    if is_full_disk(error):
        return f"the disk is full ({error}). Free some space, and run again."
    text = " ".join(str(error).split("\n\n")[0].split())[:400]
    if isinstance(error, MethodError | InputError):
        return text
    return f"crashed: {type(error).__name__}: {text}"
