"""The flags by which commands choose what a run's config does."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace

from cfabench.config.loader import load_config
from cfabench.config.run import Config


def names(text: str) -> list[str]:
    if not (found := [name.strip() for name in text.split(",") if name.strip()]):
        raise ArgumentTypeError("is empty. Give names with commas between them.")
    return list(dict.fromkeys(found))


def add_config(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--config", nargs="+", default=[], metavar="KEY=VALUE", help="as in a run, such as seed=1"
    )


def config_with(arguments: Namespace, *keys: str) -> Config:
    """Return this folder's config, overridden by --config and by the flags of these names."""
    given = {key: value for key in keys if (value := getattr(arguments, key)) is not None}
    return load_config(entries=arguments.config, given=given)
