"""`cfabench score`: every metric for two images, or for two folders matched by name."""

import argparse
import json
from pathlib import Path

import cfabench
from cfabench.datasets import image_paths
from cfabench.errors import InputError
from cfabench.images import SUFFIXES, read_image
from cfabench.metric_names import METRICS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("reference", type=Path, help="the ground truth: an image or a folder")
    parser.add_argument("test", type=Path, help="the result: an image or a folder")
    parser.add_argument("--border", type=int, default=0, help="pixels left out on each side")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(arguments: argparse.Namespace) -> None:
    reference, test = arguments.reference, arguments.test
    for path in (reference, test):
        if not path.exists():
            raise InputError(f"{path}: no such file or folder. Check the path.")
    if reference.is_dir() != test.is_dir():
        raise InputError(f"{reference} and {test}: give two images or two folders.")
    if not reference.is_dir():
        scores = _score(reference, test, arguments.border)
        lines = [f"{name:<14} {value:.{METRICS[name].digits}f}" for name, value in scores.items()]
        print(_as_json(scores) if arguments.json else "\n".join(lines))
        return

    references, tests = (image_paths(folder, (*SUFFIXES, ".npy")) for folder in (reference, test))
    if unmatched := [(references | tests)[name] for name in references.keys() ^ tests.keys()]:
        raise InputError(
            f"{', '.join(map(str, sorted(unmatched)[:10]))}: no image of the same name in the "
            "other folder. Add or remove it."
        )
    images = {
        name: _score(path, tests[name], arguments.border) for name, path in references.items()
    }
    mean = {name: sum(row[name] for row in images.values()) / len(images) for name in METRICS}
    if arguments.json:
        print(_as_json({"images": images, "mean": mean}))
        return
    width = max(map(len, ["image", *images]))
    print(f"{'image':<{width}}", *(f"{name:>13}" for name in METRICS))
    for name, row in [*images.items(), ("mean", mean)]:
        print(f"{name:<{width}}", *(f"{row[m]:>13.{METRICS[m].digits}f}" for m in METRICS))


def _score(reference: Path, test: Path, border: int) -> dict[str, float]:
    images = read_image(reference), read_image(test)
    try:
        return cfabench.score(*images, border=border)
    except InputError as error:
        raise InputError(f"{reference} and {test}: {error}") from error


def _as_json(scores: object) -> str:
    """JSON has no Infinity, the CPSNR of equal images, but its parsers read 1e999 as that."""
    lines = json.dumps(scores, indent=2).split("\n")
    return "\n".join(
        line.replace("Infinity", "1e999") if line.rstrip(",").endswith("Infinity") else line
        for line in lines
    )
