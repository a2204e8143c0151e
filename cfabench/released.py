"""The names under which modules were released. Each still imports, and runs with `python -m`."""

from importlib.abc import InspectLoader, MetaPathFinder
from importlib.machinery import ModuleSpec
from typing import Any

_PAPERS = ("light", "oh2017", "park2016", "park2017", "song2016", "white_share")
_IMAGING = ("arrays", "bm3d", "filters", "fusion", "srgb", "stages", "stencils")
# A package takes its modules along.
_MOVED = {
    **{name: f"imaging.{name}" for name in _IMAGING},
    **{name: f"io.{name}" for name in ("datasets", "files", "images", "paths")},
    **{name: f"methods.{name}" for name in ("contract", "reconstruction", "registry")},
    **{name: f"sensor.{name}" for name in ("conditions", "noise", "spectral")},
    **{f"studies.{name}": f"papers.{name}" for name in _PAPERS},
    "algorithms.universal.fit_lmmse": "fitting.fit_lmmse",
    "algorithms.universal.tune": "fitting.tune",
    "cli": "commands.cli",
    "estimation": "raw.estimation",
    "metric_names": "metrics.names",
    "protocol": "studies.protocol",
    "reference": "engine.reference",
    "spectral.hdr": "methods.hdr",
    "spectral.labels": "studies.labels",
    "studies.leaderboard": "papers.leaderboard.tables",
    "studies.leaderboard_patterns": "papers.leaderboard.patterns",
    "studies.leaderboard_plots": "papers.leaderboard.plots",
}

_STAND_IN = """
import importlib, runpy, sys
if __name__ == "__main__":
    runpy.run_module({name!r}, run_name="__main__", alter_sys=True)
else:
    sys.modules[__name__] = importlib.import_module({name!r})
"""


def current_name(dotted: str) -> str:
    """Of a module, or of something in it."""
    top, *parts = dotted.split(".")
    for length in range(len(parts) if top == "cfabench" else 0, 0, -1):
        if moved := _MOVED.get(".".join(parts[:length])):
            return ".".join([top, moved, *parts[length:]])
    return dotted


class ReleasedNames(MetaPathFinder, InspectLoader):
    """Gives the very same module under its released name."""

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if current_name(fullname) != fullname else None

    def get_source(self, fullname: str) -> str:
        return _STAND_IN.format(name=current_name(fullname))
