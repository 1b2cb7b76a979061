"""`lensutil lab`."""

import signal
import subprocess
import sys
from argparse import Namespace
from contextlib import suppress

from lensutil.run import course


def run(args: Namespace) -> int:
    """Copy the notebooks, and serve them."""
    copied, kept = course.copy_to(args.folder)
    print(f"{args.folder}: copied {copied} notebooks, and left {kept} as they were.", flush=True)
    if args.copy_only:
        return 0
    command = [sys.executable, "-m", "jupyterlab", course.paths()[0].name, *args.for_jupyter]
    with subprocess.Popen(command, cwd=args.folder) as server:
        signal.signal(signal.SIGTERM, lambda *_: server.terminate())
        while server.poll() is None:
            with suppress(KeyboardInterrupt):  # JupyterLab asks before it stops
                server.wait()
    return server.returncode
