"""`cfabench crops`: one image with a box, and that box enlarged under several methods."""

import argparse
import re
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cfabench.commands import choices
from cfabench.commands.sensor_of import Chosen, sensor_of
from cfabench.config.parsing import parse_yaml
from cfabench.config.run import Config
from cfabench.errors import InputError, MethodError, describe
from cfabench.io import downloads
from cfabench.io.files import sha256
from cfabench.io.images import write_image
from cfabench.io.ownership import check_replaceable, claim
from cfabench.io.pictures import ImageFile, read_picture
from cfabench.io.profiles import with_srgb_curve
from cfabench.methods.external.entries import ExternalMethod, unscheduled_methods
from cfabench.methods.registry import Method
from cfabench.metrics.plugins import BuiltIn, named_metrics
from cfabench.sensor.binning import as_read

FORMATS = (".pdf", ".png", ".svg")
LEAST_SIDE = 2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("image", metavar="IMAGE", help="a file, or a name such as kodim19 or mcmaster/3")
    add("-o", "--output", type=Path, required=True, metavar="FIGURE", help="PDF, PNG or SVG")
    add("--algorithms", type=_labels, required=True, metavar="A,B", help="such as ri,mine[size=5]")
    add("--pattern", default="bayer", metavar="P", help="a name or a tile; default: bayer")
    add("--noise", default="clean", metavar="N", help="such as sigma10 or 20db; default: clean")
    add(
        "--box",
        type=_box,
        metavar="LEFT,TOP,WIDTH,HEIGHT",
        help="in pixels; default: where the methods differ most",
    )
    add("--errors", action="store_true", help="add maps of the error, in CIELAB ΔE")
    add("--metric", default="cpsnr", metavar="M", help="of the whole image; default: cpsnr")
    add("--border", type=int, metavar="N", help="pixels on each side that are not scored")
    add("--save", type=Path, metavar="FOLDER", help="also write each whole result, as NAME.png")
    choices.add_config(parser)


def run(arguments: argparse.Namespace) -> None:
    config = choices.config_with(arguments, "border")
    output = arguments.output
    box = arguments.box
    if output.suffix.lower() not in FORMATS or output.is_dir():
        raise InputError(f"{output}: cannot be the figure. Give a file in {', '.join(FORMATS)}.")
    names = {label: label.partition("[")[0] for label in arguments.algorithms}
    known = unscheduled_methods(config.external, list(names.values()))
    methods = {label: known[name] for label, name in names.items()}
    parameters = {label: _parameters(label, method) for label, method in methods.items()}
    metric = named_metrics([arguments.metric], "--metric")[arguments.metric]
    file = _find(arguments.image, config.sources)
    stems = {label: label.replace("/", "_") for label in methods if arguments.save}
    saved = {label: arguments.save / f"{stem}.png" for label, stem in stems.items()}
    if arguments.save and arguments.save.is_file():
        raise InputError(f"{arguments.save}: is a file. Give --save a folder.")
    taken = [file.resolve()]
    for target in (output, *saved.values()):
        if target.resolve() in taken:
            raise InputError(f"{target}: is the image or the figure too. Give another name.")
        taken.append(target.resolve())
    check_replaceable(saved.values())
    picture = read_picture(file)
    picture.check_depth()
    picture.check_visible()
    picture.check_is_truth()
    is_linear = config.encoding == "linear"
    truth = with_srgb_curve(picture.values) if is_linear else picture.in_srgb()
    height, width = truth.shape[:2]
    if box and (box[0] + box[2] > width or box[1] + box[3] > height):
        raise InputError(
            f"--box {','.join(map(str, box))} leaves {file}, which is {width} wide and {height} "
            "high. Give LEFT,TOP,WIDTH,HEIGHT within that."
        )

    # Imported here, so that bad input is refused at once.
    from cfabench import metrics
    from cfabench.metrics.planes import check_size
    from cfabench.metrics.structural_similarity import LEAST_SIZE
    from cfabench.report.crop_figure import DOTS_PER_INCH, Result, crop_figure, most_telling
    from cfabench.report.crops import Crop
    from cfabench.report.figures import save_as
    from cfabench.report.formatting import with_unit
    from cfabench.report.marks import MEANING, title_of
    from cfabench.sensor.descriptions import noise_notes

    check_size(truth.shape, config.border, "scoring", LEAST_SIZE)
    sensor = sensor_of(config, arguments.pattern, arguments.noise, is_linear)
    image = ImageFile(file.stem, str(file), sha256(file), (height, width), obeys_profile=True)
    results = []
    found = _reconstructions(methods, parameters, image, truth, sensor, config)
    for name, truth, pixels, scores in found:
        is_given = isinstance(metric, BuiltIn) and arguments.metric in scores
        value = scores[arguments.metric] if is_given else metric.score(truth, pixels, config.border)
        score = with_unit(value, metric.info)
        errors = np.asarray(metrics.delta_e_map(truth, pixels)) if arguments.errors else None
        results.append(
            Result(
                title_of(name, vars(methods[name]) | {"row_title": config.titles.get(name)}),
                score,
                pixels,
                errors,
            )
        )
        print(f"{name:<20} {score}", flush=True)
        if saved:
            write_image(saved[name], pixels)
            claim(saved[name])

    if box:
        side = height // len(truth)  # the box is in the image's pixels, which binning joins
        left, top, across, down = (length // side for length in box)
        crop = Crop("As given", top, left, max(down, 1), max(across, 1))
    else:
        crop = most_telling(truth, [result.pixels for result in results], config.border)
    about = f"{file.stem}, {sensor.pattern.title}, {sensor.condition.title}"
    scored = f"{metric.info.title} of the whole image"
    save_as(crop_figure(truth, results, crop, about, scored), output, DOTS_PER_INCH)
    notes = [f"{scored}, less a border of {config.border} pixels."]
    notes += noise_notes([(sensor.condition.name, sensor.pattern, sensor.settings)]).values()
    if any(method.approximation for method in methods.values()):
        notes.append(MEANING)
    lengths = (n * (height // len(truth)) for n in (crop.left, crop.top, crop.width, crop.height))
    notes.append(f"{crop.why}: --box {','.join(map(str, lengths))}")
    if saved:
        notes.append(f"The whole results are in {arguments.save}")
    print(*notes, f"The figure is {output}", sep="\n")


def _reconstructions(
    methods: Mapping[str, Method],
    parameters: Mapping[str, Mapping[str, Any]],
    image: ImageFile,
    truth: np.ndarray,
    sensor: Chosen,
    config: Config,
) -> Iterator[tuple[str, np.ndarray, np.ndarray, dict[str, float]]]:
    """Yield each label, truth, result and scores, from the very mosaic that a run would give it."""
    from cfabench.methods.reconstruction import render
    from cfabench.methods.runners import Origin, load_runner
    from cfabench.studies.protocol import CpsnrOnly
    from cfabench.studies.scoring import Scoring, Trial

    pattern, noise, seed = sensor.pattern, sensor.condition.name, config.seeds[0]
    for name, method in methods.items():
        reason = method.refusal(as_read(pattern, sensor.settings))
        if isinstance(method, ExternalMethod) and method.exports:
            reason = method.mismatch(pattern, noise, seed, sensor.settings, [image])
        if reason:
            raise InputError(f"algorithm '{name}' {reason}, not '{pattern.name}'.")
    for file in sensor.curves:
        downloads.fetch(file)
    scoring = Scoring(truth, CpsnrOnly(config.border), image.path)
    origin = Origin(pattern, noise, seed, image.name)
    for name, method in methods.items():
        try:
            runner = load_runner(method.name, getattr(method, "settings", None))
            run = partial(
                lambda r, given, mosaic: r(mosaic, given, origin), runner, parameters[name]
            )
            scored = scoring.run(Trial(run, pattern, noise, seed, sensor.settings))
        except (Exception, SystemExit) as error:
            raise MethodError(f"{name}: {describe(error)}") from error
        pictures = scoring.truth(scored.mosaic), render(scored.planes["rgb"], scored.mosaic)
        yield name, np.asarray(pictures[0]), np.asarray(pictures[1]), scored.scores


def _labels(text: str) -> list[str]:
    """Return the labels in a list, where a comma within brackets parts a label's parameters."""
    if not (
        found := [
            each.strip() for each in re.findall(r"[^,\[\s][^,\[]*(?:\[.*?\](?=\s*,|\s*$))?", text)
        ]
    ):
        raise argparse.ArgumentTypeError("is empty. Give names with commas between them.")
    return list(dict.fromkeys(found))


def _parameters(label: str, method: Method) -> dict[str, Any]:
    """Return the values that a label such as mine[size=5,ckpt=a.pt] gives."""
    inside = label.partition("[")[2].removesuffix("]")
    pairs = (each.partition("=") for each in re.split(r",(?=\s*\w+=)", inside) if each)
    return {
        key.strip(): method.typed(key.strip(), parse_yaml(text, label)) for key, _, text in pairs
    }


def _box(text: str) -> tuple[int, ...]:
    is_four = re.fullmatch(r"\s*\d+(\s*,\s*\d+){3}\s*", text, re.ASCII)
    numbers = tuple(map(int, text.split(","))) if is_four else ()
    if not numbers or min(numbers[2:]) < LEAST_SIDE:
        raise argparse.ArgumentTypeError(
            f"got '{text}'. Give LEFT,TOP,WIDTH,HEIGHT in pixels, such as 320,480,64,64."
        )
    return numbers


def _find(text: str, sources: dict[str, str]) -> Path:
    """Return a file, or an image of a named data set, which is then fetched."""
    if (path := Path(text).expanduser()).exists():
        return path
    for dataset in (name for name, row in downloads.manifests().items() if row["images"]):
        for file in downloads.remote_files(dataset, sources):
            stem = file.path.stem
            names = [f"{dataset}/{stem}", str(file.path), *([] if stem.isdigit() else [stem])]
            if text.lower() in names:
                if reason := downloads.obstacle([file], may_ask=True):
                    raise InputError(f"{text}: {reason}. {downloads.how_to_get(dataset)}")
                downloads.fetch(file)
                return file.path
    raise InputError(f"{text}: no such file. Give a path, or a name such as kodim19 or mcmaster/3.")
