"""The errors that the product raises on purpose. Each message names a cause and a remedy."""

from importlib import import_module
from types import ModuleType


class GraphletsError(Exception):
    """A run failed for a reason other than its input. The command exits with status 1."""


class InputError(GraphletsError, ValueError):
    """Wrong usage or bad input. The command exits with status 2."""


class MissingExtraError(InputError, ImportError):
    """An optional dependency is not installed."""

    def __init__(self, message: str) -> None:
        ImportError.__init__(self, message)


class CheckError(GraphletsError):
    """The counts failed a self-check, so nothing is published."""


def missing_extra(extra: str, purpose: str) -> MissingExtraError:
    return MissingExtraError(
        f"{purpose} needs the '{extra}' extra, graphlets[{extra}]. "
        f"In a checkout: pip install '.[{extra}]'"
    )


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise missing_extra(extra, purpose) from error
