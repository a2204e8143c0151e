"""What every rule runs: python job.py DESCRIPTION LOG.

It loads the cfabench that it came with, also in a conda environment that has none.
"""

import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

root = Path(__file__).resolve().parents[2]
package = root / "cfabench" if (root / "cfabench").is_dir() else root.parent
spec = spec_from_file_location("cfabench", package / "__init__.py")
assert spec is not None and spec.loader is not None
sys.modules["cfabench"] = module_from_spec(spec)
spec.loader.exec_module(sys.modules["cfabench"])
sys.path[0] = str(Path.cwd())  # where a user's study finds its views

description, log = map(Path, sys.argv[1:])
try:
    from cfabench.engine.runner import main
except ImportError as error:
    log.write_text(f"cfabench: {sys.executable} cannot run a job: {error}. Install that.\n")
    sys.exit(1)
sys.exit(main(description, log))
