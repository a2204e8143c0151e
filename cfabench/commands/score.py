"""`cfabench score`: the metrics of two images, or of two folders matched by name."""

import argparse
import json
import math
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tabulate import tabulate

from cfabench.commands import choices, flags
from cfabench.commands.score_pair import read_pair
from cfabench.errors import InputError, MethodError, describe
from cfabench.io.datasets import image_paths
from cfabench.io.images import SUFFIXES
from cfabench.metrics.names import METRICS, SAMPLES_PER_DEGREE
from cfabench.metrics.plugins import BuiltIn, Metric, named_metrics, own_metrics

Settings = dict[str, Any]

DOTS_PER_INCH = 72.0
_DISTANCE = "samples_per_degree"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("reference", type=Path, help="the ground truth: an image or a folder")
    add("test", type=Path, help="the result: an image or a folder")
    add(
        "--metrics",
        type=choices.names,
        metavar="A,B",
        help="default: the standard eight, and your own",
    )
    add("--border", type=int, default=0, help="pixels left out on each side")
    add("--round", action="store_true", help="round the result to 8 bits first, as some papers do")
    add("--json", action="store_true", help="print JSON")
    add(
        "--bit-depth",
        type=flags.whole_number(1, 16),
        metavar="N",
        help="bits in use in files of 16 bits or more; default: the header's, or all",
    )
    add(
        "--untagged",
        choices=("same", "srgb"),
        type=str.lower,
        help="the colours of a result with no profile, where its reference is not sRGB",
    )
    group = parser.add_argument_group("S-CIELAB's viewing distance")
    add = group.add_mutually_exclusive_group().add_argument
    add("--samples-per-degree", type=_positive, metavar="N", help=f"default: {SAMPLES_PER_DEGREE}")
    add("--viewing-distance", type=_positive, metavar="CM", help="from a display of --dpi")
    group.add_argument("--dpi", type=_positive, metavar="N", help=f"default: {DOTS_PER_INCH:g}")


def run(arguments: argparse.Namespace) -> None:
    reference, test = arguments.reference, arguments.test
    for path in (reference, test):
        if not path.exists():
            raise InputError(f"{path}: no such file or folder. Check the path.")
    if reference.is_dir() != test.is_dir():
        raise InputError(f"{reference} and {test}: give two images or two folders.")
    metrics = named_metrics(arguments.metrics or [*METRICS, *own_metrics()], "--metrics")
    settings = {
        "metrics": list(metrics),
        "border": arguments.border,
        _DISTANCE: _samples_per_degree(arguments),
        "bit_depth": arguments.bit_depth,
        "untagged": arguments.untagged,
        **({"round": True} if arguments.round else {}),
    }

    def rounded(scores: Mapping[str, float]) -> list[str]:
        return [f"{scores[name]:.{metric.info.digits}f}" for name, metric in metrics.items()]

    if reference.is_dir():
        images = {name: _score(*pair, metrics, settings) for name, pair in _pairs(reference, test)}
        mean = {name: sum(row[name] for row in images.values()) / len(images) for name in metrics}
        result: object = {"images": images, "mean": mean, "settings": settings}
        rows = [["image", *metrics]]
        rows += [[name, *rounded(scores)] for name, scores in [*images.items(), ("mean", mean)]]
    else:
        result = scores = _score(reference, test, metrics, settings)
        rows = [[name, text] for name, text in zip(metrics, rounded(scores), strict=True)]
    text = tabulate(
        rows, tablefmt="plain", stralign="right", colalign=["left"], disable_numparse=True
    )
    print(_as_json(result) if arguments.json else text, flush=True)
    # The protocol goes to stderr, since programs read the scores from stdout.
    print(_protocol(arguments, settings), file=sys.stderr)


def _protocol(arguments: argparse.Namespace, settings: Settings) -> str:
    """Return a sentence that says how the scores were computed."""
    names = settings["metrics"]
    sentence = f"Scored by {', '.join(names)}, with a border of {arguments.border} pixels left out"
    if "scielab" in names:
        sentence += f", and scielab at {settings[_DISTANCE]:.4g} samples per degree"
        if arguments.viewing_distance:
            dpi = arguments.dpi or DOTS_PER_INCH
            sentence += f" ({arguments.viewing_distance:g} cm, {dpi:g} dpi)"
    return f"{sentence}, on results rounded to 8 bits." if arguments.round else f"{sentence}."


def _positive(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"got '{text}'. Give a number over 0, with no unit.")


def _samples_per_degree(arguments: argparse.Namespace) -> float:
    if arguments.viewing_distance:
        inches = 2 * arguments.viewing_distance / 2.54 * math.tan(math.radians(0.5))
        return inches * (arguments.dpi or DOTS_PER_INCH)
    if arguments.dpi:
        raise InputError("--dpi says nothing by itself. Give --viewing-distance too.")
    return arguments.samples_per_degree or SAMPLES_PER_DEGREE


def _pairs(reference: Path, test: Path) -> list[tuple[str, tuple[Path, Path]]]:
    references, tests = (image_paths(folder, (*SUFFIXES, ".npy")) for folder in (reference, test))
    if unmatched := [(references | tests)[name] for name in references.keys() ^ tests.keys()]:
        raise InputError(
            f"{', '.join(map(str, sorted(unmatched)[:10]))}: no image of the same name in the "
            "other folder. Add or remove it."
        )
    return [(name, (path, tests[name])) for name, path in references.items()]


def _score(
    reference: Path, test: Path, metrics: Mapping[str, Metric | BuiltIn], settings: Settings
) -> dict[str, float]:
    from cfabench.metrics.planes import checked_pair

    pair = read_pair(reference, test, settings["bit_depth"], settings["untagged"])
    pair = pair.rounded() if settings.get("round") else pair
    scores = {}
    try:
        checked_pair(*pair.values, settings["border"])  # a user's metric checks nothing itself
        for name, metric in metrics.items():
            images, border = pair.for_metric(name, isinstance(metric, BuiltIn), settings["border"])
            if isinstance(metric, BuiltIn):
                options = {_DISTANCE: settings[_DISTANCE]} if name == "scielab" else {}
                scores[name] = metric.score(*images, border, **options)
            else:
                scores[name] = _score_by_users_metric(name, metric, *images, border)
    except InputError as error:
        raise InputError(f"{reference} and {test}: {error}") from error
    return scores


def _score_by_users_metric(name: str, metric: Metric, *arguments: Any) -> float:
    try:
        return metric.score(*arguments)
    except Exception as error:
        raise MethodError(f"the metric {name}: {describe(error)}") from error


def _as_json(scores: object) -> str:
    """Return strict JSON. Infinity, the CPSNR of equal images, is written as 1e999."""
    lines = json.dumps(scores, indent=2).split("\n")
    return "\n".join(
        line.replace("Infinity", "1e999") if line.rstrip(",").endswith("Infinity") else line
        for line in lines
    )
