"""Open a dashboard in the browser."""

import argparse

from ecglab.course.chapters import dashboards
from ecglab.course.servers import LOOPBACK, serve_dashboard
from ecglab.errors import InputError


def _names() -> str:
    return ", ".join(dashboards()).replace("_", "-")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", default="workbench", metavar="NAME", help=f"{_names()} (default: workbench)")
    parser.add_argument("--port", type=int, metavar="N", help="default: the first free one from 8866")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument(
        "--host",
        default=LOOPBACK,
        metavar="ADDRESS",
        help="default: this computer only. 0.0.0.0 lets everyone on the network in, without a password",
    )


def run(options: argparse.Namespace) -> None:
    notebook = dashboards().get(options.name.lower().replace("-", "_"))
    if notebook is None:
        raise InputError(f"There is no dashboard named {options.name!r}. Choose from: {_names()}.")
    serve_dashboard(notebook, host=options.host, port=options.port, browser=not options.no_browser)
