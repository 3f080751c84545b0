"""The errors that users see."""

from importlib import import_module
from types import ModuleType


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the cure."""


class MissingExtraError(ImportError):
    """An optional dependency is not installed. The message says how to install it."""


def require(module: str, extra: str) -> ModuleType:
    """Import a module that comes with one of ecglab's extras."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            f'This needs {module}, from the `{extra}` extra. In the ecglab folder, run: pip install ".[{extra}]"'
        ) from error
