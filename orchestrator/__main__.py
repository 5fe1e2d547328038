"""`python -m orchestrator` is the `wellopt` command."""

import os
import sys

if __name__ == "__main__":
    # `-m` puts the current folder first on the path, where a user's own worker.py would shadow our package.
    # A checkout that is not installed is still found, at the end of the path.
    if sys.path[0] == os.getcwd():
        del sys.path[0]
        sys.path.append(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
    from orchestrator.cli import main

    main(prog_name="wellopt")
