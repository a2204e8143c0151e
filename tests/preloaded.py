"""What the process behind warm.py does once, so that none of its forks has to."""

import gc
from importlib import import_module

from cfabench import traces
from cfabench.config.run import Config
from cfabench.config.study import Study
from cfabench.methods import registry

for name in ("warm", "bs4", "snakemake.cli", "snakemake.workflow", "cfabench.commands.run"):
    import_module(name)
for name in ("schedule", "recheck", "tabulate", "paper", "provenance"):
    import_module(f"cfabench.engine.{name}")
Config.model_rebuild()
Study.model_rebuild()
registry._shipped()
traces._code()
gc.freeze()  # or each fork's collector would copy every page
