"""What every rule runs: python job.py KIND PLAN OUTPUT LOG.

It first offers the job to the run's warm processes. Otherwise it loads the cfabench that it came
with, also in a conda environment that has none. The user's folder is not on the module path, so
their scripts shadow nothing.
"""

import gc
import os
import socket
import sys
from contextlib import suppress
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

kind, *words = sys.argv[1:]
if address := os.environ.pop("CFABENCH_POOL", ""):
    with suppress(OSError), socket.socket(socket.AF_UNIX) as pool:
        pool.connect(address)
        pool.sendall(os.fsencode("\0".join([kind, *words])))
        try:
            if answer := pool.recv(1):
                sys.exit(answer[0])
        except KeyboardInterrupt:
            sys.exit(130)

# Imports and tracing make millions of objects that stay, which Python would visit many times.
gc.set_threshold(50_000)

root = Path(__file__).resolve().parents[2]
package = root / "cfabench" if (root / "cfabench").is_dir() else root.parent
try:
    spec = spec_from_file_location("cfabench", package / "__init__.py")
    assert spec is not None and spec.loader is not None
    sys.modules["cfabench"] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules["cfabench"])
    from cfabench.engine.runner import main
    from cfabench.engine.serving import serve
except ImportError as error:
    if kind != "serve":
        message = f"cfabench: {sys.executable} cannot run a job: {error}. Install that.\n"
        Path(words[-1]).write_text(message)
    sys.exit(1)
if __name__ == "__main__":  # a process that a job spawns loads this file too
    status = serve(*words) if kind == "serve" else main(kind, *map(Path, words))
    gc.freeze()
    sys.exit(status)
