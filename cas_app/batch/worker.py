"""One run: papermill, a fresh kernel and a scratch folder. It is the same here and on a cluster."""

import json
import logging
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import CellTimeoutError, DeadKernelError

from cas_app.batch.digest import code_digest
from cas_app.batch.grid import Task, map_text, text_parameters
from cas_app.batch.recording import VARIABLE
from cas_core.version import __version__

# The runs fill the cores already; threads or processes within each would only fight for them.
ONE_CORE = dict.fromkeys(
    (
        "CAS_THREADS",
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
        "LOKY_MAX_CPU_COUNT",
    ),
    "1",
)

COPIED = 1_000_000_000  # the time that each copy of an input is given, so that any write to it shows

# Failures are reported with their run. Without a handler, Python would also print papermill's log.
logging.getLogger("papermill").addHandler(logging.NullHandler())


@dataclass
class Outcome:
    """A run succeeded if `error` is empty."""

    error: str = ""
    rows: list[dict[str, Any]] = field(default_factory=list)
    seconds: float | None = None
    notebook: bytes = b""
    created: set[str] = field(default_factory=set)
    """The roles of the parameters that named a file only after the run."""
    overwritten: set[str] = field(default_factory=set)
    """The roles of those that were taken for inputs, and whose copy the run wrote to."""


def execute(
    task: Task,
    timeout: int,
    folder: Path | None = None,
    kernels: list[AsyncKernelManager] | None = None,
    scratch_in: str | None = None,
) -> Outcome:
    """Run `task` in `folder`, or in an empty one. Its kernel is in `kernels` while it lives."""
    if task.version != __version__:
        return Outcome(f"the worker has cas-core {__version__}, but the batch needs {task.version}")
    if task.code != code_digest():
        return Outcome("the code of cas-core on the worker differs from what the batch started with")
    start, outcome = time.perf_counter(), Outcome()
    with tempfile.TemporaryDirectory(prefix="cas-", dir=scratch_in, ignore_cleanup_errors=True) as name:
        scratch = Path(name)
        source, executed, records = scratch / "in.ipynb", scratch / "out.ipynb", scratch / "rows.jsonl"
        source.write_text(task.notebook, encoding="utf-8")
        records.touch()
        copies, folder = _unpack(task, scratch), folder or scratch
        paths = {text: copy.as_posix() + task.inputs[text].choice for text, copy in copies.items()}
        environment = {**os.environ, **ONE_CORE, VARIABLE: str(records)}
        try:
            papermill.execute_notebook(
                _literal(source),
                _literal(executed),
                map_text(task.parameters, lambda text: paths.get(text, text)),
                progress_bar=False,
                start_timeout=300,
                execution_timeout=timeout,
                store_widget_state=False,
                kernel_manager_class=_kernel(scratch, folder, environment, kernels),
            )
        except papermill.PapermillExecutionError as error:
            outcome.error = f"{error.ename}: {error.evalue}"
        except CellTimeoutError:
            outcome.error = f"a cell took longer than the timeout of {timeout} seconds"
        except DeadKernelError:
            outcome.error = "the kernel died, perhaps for lack of memory"
        except Exception as error:
            outcome.error = f"{type(error).__name__}: {error}"

        def as_written(text: str) -> str:
            for written, copy in copies.items():
                file = written.removesuffix(task.inputs[written].choice)
                text = text.replace(copy.as_posix(), file).replace(str(copy), file)
            return text

        outcome.error = as_written(outcome.error)
        # Path.is_file would raise an error for a text that is too long to be a name.
        outcome.created = {role for role, text in task.other_texts.items() if os.path.isfile(folder / text)}  # noqa: PTH113
        changed = {text for text, copy in copies.items() if copy.exists() and copy.stat().st_mtime != COPIED}
        outcome.overwritten = {role for role, text in text_parameters(task.parameters) if text in changed}
        whole_lines = records.read_text(encoding="utf-8").split("\n")[:-1]
        outcome.rows = map_text([json.loads(line) for line in whole_lines], as_written)
        if executed.exists():
            notebook = map_text(json.loads(executed.read_bytes()), as_written)
            notebook["metadata"]["papermill"] |= {"input_path": None, "output_path": None}
            outcome.notebook = json.dumps(notebook, indent=1).encode()
    outcome.seconds = round(time.perf_counter() - start, 2)
    return outcome


def _literal(path: Path) -> str:
    """papermill takes a path for a format string."""
    return str(path).replace("{", "{{").replace("}", "}}")


def _unpack(task: Task, scratch: Path) -> dict[str, Path]:
    """Write the input files as they were when hashed, and say where each now is."""
    copies = {}
    for number, (written, found) in enumerate(task.inputs.items()):
        folder = scratch / f"input{number}"
        folder.mkdir()
        for name, content in found.files.items():
            (folder / name).write_bytes(content)
        copies[written] = folder / next(iter(found.files))
        os.utime(copies[written], (COPIED, COPIED))
    return copies


def _kernel(
    scratch: Path, folder: Path, environment: dict[str, str], kernels: list[AsyncKernelManager] | None
) -> type[AsyncKernelManager]:
    living = [] if kernels is None else kernels

    class Kernel(AsyncKernelManager):
        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            # With no folder to find kernelspecs in, "python3" means this very interpreter.
            self.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
            self.connection_file = str(scratch / "kernel.json")
            # Kernels that start together can pick the same TCP port. A socket's path must be short.
            if os.name == "posix" and len(bytes(scratch)) < 90:
                self.transport, self.ip = "ipc", str(scratch / "k")
            living.append(self)
            options |= {"cwd": str(folder), "env": environment, "stdout": subprocess.DEVNULL}
            await super().start_kernel(**options)

        async def cleanup_resources(self, restart: bool = False) -> None:  # type: ignore[override]
            if self in living:
                living.remove(self)
            await super().cleanup_resources(restart)

    return Kernel
