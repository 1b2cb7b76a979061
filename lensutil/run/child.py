"""The process that runs one notebook through papermill, in the current folder.

It ends, with its kernel, as soon as its standard input closes. That is how it is stopped, and it
happens by itself if the parent is killed.
"""

import json
import os
import re
import shutil
import sys
import threading
from contextlib import suppress
from pathlib import Path

import psutil

WORK, SOURCE, SETTINGS, ERROR = "work", "source.ipynb", "settings.json", "error.txt"


def kill_descendants(pid: int) -> None:
    """Kill everything that a process started."""
    with suppress(psutil.Error):
        for process in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                process.kill()


def _stop_with_parent(folder: Path, parent: psutil.Process) -> None:
    os.read(sys.stdin.fileno(), 1)
    kill_descendants(os.getpid())
    if parent.pid != os.getppid() or not parent.is_running():
        shutil.rmtree(folder, ignore_errors=True)
    kill_descendants(os.getpid())  # a kernel may have been starting meanwhile
    os._exit(1)


def _main() -> None:
    folder = Path.cwd()
    parent = psutil.Process(os.getppid())
    threading.Thread(target=_stop_with_parent, args=(folder, parent), daemon=True).start()
    # jsonschema's optional IRI checker takes seconds to import, and notebooks never use it
    sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]
    import papermill

    settings = json.loads(Path(SETTINGS).read_bytes())
    # Whatever "python3" means to the user's Jupyter, here it is this interpreter
    kernel = folder / "kernels" / "python3"
    kernel.mkdir(parents=True)
    argv = [
        sys.executable,
        "-m",
        "ipykernel_launcher",
        "-f",
        "{connection_file}",
        "--HistoryManager.enabled=False",
    ]
    spec = {"argv": argv, "display_name": "Python 3", "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(spec))
    os.environ["JUPYTER_PATH"] = str(folder)
    for _ in range(3):
        try:
            papermill.execute_notebook(
                SOURCE,
                f"{WORK}/executed.ipynb",
                settings,
                kernel_name="python3",
                language="python",
                cwd=WORK,
                progress_bar=False,
                store_widget_state=False,
            )
        except papermill.PapermillExecutionError as error:
            cause = (
                error.evalue if error.ename == "InputError" else f"{error.ename}: {error.evalue}"
            )
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            if "before replying" in cause:  # two kernels that start at once can pick one port
                continue
        else:
            return
        break
    Path(ERROR).write_text(re.sub(r"\x1b\[[\d;]*m", "", cause), encoding="utf-8")
    sys.exit(1)


if __name__ == "__main__":
    _main()
