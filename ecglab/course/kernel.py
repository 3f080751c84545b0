"""Kernels that run on this interpreter, whatever other kernels the user has installed."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

# A Jupyter data folder. Its kernel names a bare "python", for which Jupyter puts the interpreter that it runs on.
JUPYTER_DATA = Path(__file__).resolve().parent / "jupyter"


def environment() -> dict[str, str]:
    """The variables for a server or a kernel, which works in another folder than the user's."""
    variables = dict(os.environ)
    variables["JUPYTER_PATH"] = os.pathsep.join(filter(None, [str(JUPYTER_DATA), variables.get("JUPYTER_PATH")]))
    for name in ("ECGLAB_DATA", "ECGLAB_CACHE"):
        if variables.get(name):
            variables[name] = str(Path(variables[name]).expanduser().resolve())
    return variables


def execute(notebook: Any, folder: Path, variables: Mapping[str, str]) -> None:
    """Fill in a notebook's outputs, working in `folder`. A failing cell raises nbclient's CellExecutionError."""
    from jupyter_client.kernelspec import KernelSpecManager
    from nbclient import NotebookClient

    client = NotebookClient(
        notebook, kernel_name="python3", timeout=900, startup_timeout=180, store_widget_state=False, record_timing=False
    )
    client.create_kernel_manager().kernel_spec_manager = KernelSpecManager(kernel_dirs=[str(JUPYTER_DATA / "kernels")])
    client.execute(cwd=str(folder), env=environment() | dict(variables))
