"""`cfabench export`: mosaics for a method that runs elsewhere."""

import argparse
from pathlib import Path

from tqdm import tqdm

from cfabench.commands import choices
from cfabench.commands.sensor_of import sensor_of
from cfabench.config.run import Config
from cfabench.errors import InputError
from cfabench.io import downloads
from cfabench.io.datasets import Dataset, get_dataset
from cfabench.io.files import read_json, write_json
from cfabench.io.images import write_image
from cfabench.methods.external.entries import EXPORT_RECORD

# A folder of its own, so that a method which reads every file in the export never sees it.
TRUTH = "truth"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("dataset", help="kodak, mcmaster, samples, or a folder of images")
    parser.add_argument("--pattern", default="bayer", help="a name, a tile or a channel map")
    parser.add_argument("--noise", default="clean", help="such as clean, sigma10, 20db or 100e")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FOLDER", help="for the files"
    )
    parser.add_argument("--format", choices=["tiff", "npy"], default="tiff", help="default: tiff")
    choices.add_config(parser)


def run(arguments: argparse.Namespace) -> None:
    config = choices.config_with(arguments)
    folder = arguments.output
    count = _export(
        config, arguments.dataset, arguments.pattern, arguments.noise, folder, arguments.format
    )
    print(
        f"Wrote {count} mosaics to {folder}, and their ground truth to {folder / TRUTH}. Save each "
        "result under its image's name in another folder, and enter both under 'external' in "
        "config.yaml, as 'mosaics' and 'results'."
    )


def _export(
    config: Config, dataset_name: str, pattern_name: str, noise: str, folder: Path, file_format: str
) -> int:
    """Write the very mosaics that a run under this config scores, and their ground truth."""
    # Imported here, so that bad flags are refused at once.
    from cfabench.methods.external.exchange import SUFFIX, write_mosaic
    from cfabench.methods.truth import ground_truth
    from cfabench.sensor.pipeline import capture

    dataset = get_dataset(
        dataset_name, config.sources, for_real=True, claim=False, encoding=config.encoding
    )
    is_linear = dataset.images[0].is_linear
    pattern, condition, sensor, curves = sensor_of(config, pattern_name, noise, is_linear)
    record = {
        "dataset": dataset.name,
        "pattern": pattern.name,
        "layout": pattern.definition(),
        "noise": condition.name,
        "seed": config.seeds[0],
        "sensor": sensor,
        "images": {image.name: [image.sha256, *image.size] for image in dataset.images},
    }
    record_file = folder / EXPORT_RECORD
    if folder.is_file() or (record_file.is_file() and read_json(record_file) != record):
        raise InputError(f"{folder}: is a file, or holds another export. Name another folder.")
    _check_folder(folder, dataset, is_ours=record_file.is_file())
    for file in (*dataset.remote, *curves):
        downloads.fetch(file)
    write_json(record_file, record)
    for image in tqdm(dataset.images, unit="image", disable=None):
        truth = image.load()
        mosaic = capture(truth, pattern, condition.name, config.seeds[0], **sensor)
        shown = ground_truth(truth, mosaic)
        write_image(folder / TRUTH / f"{image.name}{SUFFIX[file_format]}", shown, bits=16)
        if "white_balance" in mosaic.calibration:
            target = ground_truth(truth, mosaic, rendered=False)
            write_image(folder / TRUTH / "linear" / f"{image.name}.npy", target)
        write_mosaic(mosaic, folder, image.name, file_format)
    return len(dataset.images)


def _check_folder(folder: Path, dataset: Dataset, *, is_ours: bool) -> None:
    """Refuse a folder in which the export would join the data set, or replace a user's file."""
    places = [place.resolve() for place in (folder, folder / TRUTH, folder / TRUTH / "linear")]
    images = [Path(image.path) for image in dataset.images]
    homes = {home for path in images for home in (path.parent.resolve(), path.resolve().parent)}
    if homes.intersection(places):
        raise InputError(f"{folder}: the export would go among the images. Name another folder.")
    if is_ours:
        return
    names = {image.name for image in dataset.images}
    written = (".json", ".npy", ".tif")
    for file in (file for place in places for file in place.glob("*")):
        if file.suffix.lower() in written and names & {file.stem, Path(file.stem).stem}:
            raise InputError(f"{file}: the export might write over it. Name another folder.")
