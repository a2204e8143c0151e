"""What every rule runs: python job.py KIND PLAN OUTPUT LOG.

It loads the cfabench that it came with, also in a conda environment that has none. The user's
folder is not on the module path, so their scripts shadow nothing.
"""

import gc
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

# Imports and tracing make millions of objects that stay, which Python would visit many times.
gc.set_threshold(50_000)

root = Path(__file__).resolve().parents[2]
package = root / "cfabench" if (root / "cfabench").is_dir() else root.parent
kind, plan, output, log = sys.argv[1:]
try:
    spec = spec_from_file_location("cfabench", package / "__init__.py")
    assert spec is not None and spec.loader is not None
    sys.modules["cfabench"] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules["cfabench"])
    from cfabench.engine.runner import main
except ImportError as error:
    Path(log).write_text(f"cfabench: {sys.executable} cannot run a job: {error}. Install that.\n")
    sys.exit(1)
status = main(kind, Path(plan), Path(output), Path(log))
gc.freeze()
sys.exit(status)
