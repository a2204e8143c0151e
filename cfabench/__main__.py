import sys
from pathlib import Path

# `python -m` puts the working folder first, where a user's cmd.py would shadow Python's own.
if not sys.flags.safe_path and Path(sys.path[0]) == Path.cwd():
    sys.path.append(sys.path.pop(0))

from cfabench.commands.cli import main

main()
