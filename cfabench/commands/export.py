"""`cfabench export`: mosaics for a method that runs elsewhere."""

import argparse
from pathlib import Path

from cfabench.io.config import load_config


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("dataset", help="kodak, mcmaster, samples, or a folder of images")
    parser.add_argument("--pattern", default="bayer", help="a name, a tile or a channel map")
    parser.add_argument("--noise", default="clean", help="such as clean, 20db, 100e or 10lux")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER")
    parser.add_argument("--format", choices=["tiff", "npy"], default="tiff")
    parser.add_argument(
        "--config", nargs="+", default=[], metavar="KEY=VALUE", help="as in the run, such as seed=1"
    )


def run(arguments: argparse.Namespace) -> None:
    from cfabench.engine.export import export

    config, folder = load_config(entries=arguments.config), arguments.output
    count = export(
        config, arguments.dataset, arguments.pattern, arguments.noise, folder, arguments.format
    )
    print(
        f"Wrote {count} mosaics to {folder}. Save each result under its image's name in another "
        "folder, and enter both under 'external' in config.yaml, as 'mosaics' and 'results'."
    )
