"""The `ecglab` command. Each subcommand is a module of `ecglab.commands` with `add_arguments` and `run`."""

import argparse
import sys
from collections.abc import Sequence

from ecglab import __version__, commands
from ecglab.errors import InputError, MissingExtraError


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="ecglab", description="An open ECG laboratory. It does not diagnose.")
    parser.add_argument("--version", action="version", version=f"ecglab {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, command in commands.discover().items():
        subparser = subparsers.add_parser(name, help=command.__doc__, description=command.__doc__)
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        return options.run(options) or 0
    except (InputError, MissingExtraError, OSError) as error:
        print(f"ecglab: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
