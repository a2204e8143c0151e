"""`cfabench crops`: one image with a box, and that box enlarged under several methods."""

import argparse
import re
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

import numpy as np

from cfabench.commands import choices
from cfabench.commands.sensor_of import Chosen, sensor_of
from cfabench.errors import InputError, MethodError, describe
from cfabench.io import downloads
from cfabench.io.files import sha256
from cfabench.io.images import write_image
from cfabench.io.ownership import check_replaceable, claim
from cfabench.io.pictures import ImageFile, read_picture
from cfabench.methods.external.entries import ExternalMethod, unscheduled_methods
from cfabench.methods.registry import Method
from cfabench.metrics.plugins import named_metrics
from cfabench.sensor.binning import as_read

FORMATS = (".pdf", ".png", ".svg")
LEAST_SIDE = 2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("image", metavar="IMAGE", help="a file, or a name such as kodim19 or mcmaster/3")
    add("-o", "--output", type=Path, required=True, metavar="FIGURE", help="PDF, PNG or SVG")
    add("--algorithms", type=choices.names, required=True, metavar="A,B", help="to compare")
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
    methods = unscheduled_methods(config.external, arguments.algorithms)
    metric = named_metrics([arguments.metric], "--metric")[arguments.metric]
    file = _find(arguments.image, config.sources)
    saved = {name: arguments.save / f"{name}.png" for name in methods} if arguments.save else {}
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
    truth = picture.in_srgb()
    height, width = truth.shape[:2]
    if box and (box[0] + box[2] > width or box[1] + box[3] > height):
        raise InputError(
            f"--box {','.join(map(str, box))} leaves {file}, which is {width} wide and {height} "
            "high. Give LEFT,TOP,WIDTH,HEIGHT within that."
        )

    # Imported here, so that bad input is refused at once.
    from cfabench import metrics
    from cfabench.imaging.srgb import scaled_down
    from cfabench.report.crop_figure import DOTS_PER_INCH, Result, crop_figure, most_telling
    from cfabench.report.crops import Crop
    from cfabench.report.figures import save_as
    from cfabench.report.formatting import with_unit
    from cfabench.report.marks import MEANING, title_of
    from cfabench.sensor.descriptions import noise_notes

    sensor = sensor_of(config, arguments.pattern, arguments.noise)
    image = ImageFile(file.stem, str(file), sha256(file), (height, width), obeys_profile=True)
    results = []
    for name, pixels in _reconstructions(methods, image, truth, sensor, config.seed):
        truth = np.asarray(scaled_down(truth, pixels.shape))
        score = with_unit(metric.score(truth, pixels, config.border), metric.info)
        errors = np.asarray(metrics.delta_e_map(truth, pixels)) if arguments.errors else None
        results.append(Result(title_of(name, vars(methods[name])), score, pixels, errors))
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
    methods: Mapping[str, Method], image: ImageFile, truth: np.ndarray, sensor: Chosen, seed: int
) -> Iterator[tuple[str, np.ndarray]]:
    """Yield each method's result in sRGB, from the very mosaic that a run would give it."""
    from cfabench.methods.reconstruction import render
    from cfabench.methods.runners import Origin, load_runner
    from cfabench.studies.protocol import CpsnrOnly
    from cfabench.studies.scoring import Scoring, Trial

    pattern, noise = sensor.pattern, sensor.condition.name
    for name, method in methods.items():
        reason = method.refusal(as_read(pattern, sensor.settings))
        if isinstance(method, ExternalMethod) and method.exports:
            reason = method.mismatch(pattern, noise, seed, sensor.settings, [image])
        if reason:
            raise InputError(f"algorithm '{name}' {reason}, not '{pattern.name}'.")
    for file in sensor.curves:
        downloads.fetch(file)
    scoring = Scoring(truth, CpsnrOnly(), image.path)
    origin = Origin(pattern, noise, seed, image.name)
    for name, method in methods.items():
        try:
            runner = load_runner(name, getattr(method, "settings", None))
            run = partial(lambda runner, mosaic: runner(mosaic, {}, origin), runner)
            scored = scoring.run(Trial(run, pattern, noise, seed, sensor.settings))
        except (Exception, SystemExit) as error:
            raise MethodError(f"{name}: {describe(error)}") from error
        yield name, np.asarray(render(scored.planes["rgb"], scored.mosaic))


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
