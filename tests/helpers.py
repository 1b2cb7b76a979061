"""What the tests of processes share."""

import csv
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import nbformat
import psutil

from lensutil.run.child import kill_descendants

# Squares x. It logs each start, fails for x < 0, and waits for a file if x is 100 or more.
TOY = """
import os, pathlib, time
from IPython.display import display
with open(pathlib.Path(signals, "started"), "a") as log:
    print(x, os.getpid(), file=log)
assert x >= 0, "x is negative"
while x >= 100 and not pathlib.Path(signals, "go").exists():
    time.sleep(0.05)
pathlib.Path(output_dir, "square.txt").write_text(str(x * x))
note = pathlib.Path(note_file).read_text() if note_file else ""
display({"text/plain": ""}, raw=True, metadata={"lensutil": {"square": x * x, "note": note}})
"""


def toy_notebook(folder, code=TOY):
    defaults = f"x = 1\nlabel = ''\nnote_file = ''\nsignals = {str(folder)!r}\noutput_dir = '.'"
    cells = [nbformat.v4.new_code_cell(source) for source in (defaults, code)]
    cells[0].metadata.tags = ["parameters"]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), folder / "toy.ipynb")
    return folder / "toy.ipynb"


def started(folder):
    """(x, the kernel's process id) of each run of the toy notebook so far."""
    log = folder / "started"
    return (
        [tuple(map(int, line.split())) for line in log.read_text().splitlines()]
        if log.exists()
        else []
    )


def summary(folder):
    with (folder / "summary.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def wait_for(condition, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return found


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def running(module, *arguments, python=sys.executable, **options):
    """`python -m module` in the background; it and its children end with the block."""
    with subprocess.Popen([python, "-m", module, *map(str, arguments)], **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                kill_descendants(process.pid)
                process.kill()
