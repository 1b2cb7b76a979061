"""The process that runs one notebook through papermill, in the current folder.

It ends, with its kernel, as soon as anything happens on its standard input. A byte is the order to
stop. The end of the input means that the parent was killed, so the folder is removed as well.
"""

import json
import os
import re
import shutil
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

import psutil

WORK, SOURCE, SETTINGS, ERROR = "work", "source.ipynb", "settings.json", "error.txt"
BAD_INPUT = 22  # the exit code if the notebook refused its input


def kill_descendants(pid: int) -> None:
    """Kill everything that a process started."""
    with suppress(psutil.Error):
        for process in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                process.kill()


def _stop_with_parent(folder: Path) -> None:
    orphaned = not os.read(sys.stdin.fileno(), 1)
    for _ in range(2):  # a kernel may have been starting, or papermill saving, meanwhile
        kill_descendants(os.getpid())
        if orphaned:
            shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


def _main() -> None:
    folder = Path.cwd()
    threading.Thread(target=_stop_with_parent, args=(folder,), daemon=True).start()
    tempfile.tempdir = str(folder)  # for the kernel's connection file, which a kill leaves behind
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
    refused = False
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
            refused = error.ename == "InputError"
            cause = error.evalue if refused else f"{error.ename}: {error.evalue}"
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            if "before replying" in cause:  # two kernels that start at once can pick one port
                continue
        else:
            return
        break
    Path(ERROR).write_text(re.sub(r"\x1b\[[\d;]*m", "", cause), "utf-8", "backslashreplace")
    sys.exit(BAD_INPUT if refused else 1)


if __name__ == "__main__":
    _main()
