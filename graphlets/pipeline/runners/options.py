"""The options that say where to run."""

import numbers
import os
import site
import sys
from dataclasses import dataclass
from typing import Any

from graphlets.errors import InputError


def whole_number(name: str, value: Any, least: int) -> int:
    """An option's value as an int, or a refusal."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}")
    return int(value)


def config_folders() -> list[str]:
    """Where Dask looks for its settings, unless a DASK_ variable says otherwise."""
    prefixes = (os.path.join(prefix, "etc", "dask") for prefix in (sys.prefix, *site.PREFIXES))
    return ["/etc/dask", *prefixes, os.path.expanduser("~/.config/dask")]


def _configured_scheduler() -> str | None:
    """Dask is slow to import, so it is asked only if it can have any settings."""
    is_set_up = "dask" in sys.modules or any(name.startswith("DASK_") for name in os.environ)
    if not is_set_up and not any(map(os.path.exists, config_folders())):
        return None
    import dask

    return dask.config.get("scheduler-address", None) or dask.config.get("scheduler-file", None)


@dataclass(frozen=True)
class RunOptions:
    """The options that say where to run. None of them changes a result."""

    threads: int | None = None
    scheduler: str | os.PathLike[str] | None = None
    client: Any = None
    workers: int | None = None
    wait: float = 30.0

    def __post_init__(self) -> None:
        for name in ("threads", "workers"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, whole_number(name, getattr(self, name), 1))
        if not isinstance(self.wait, numbers.Real) or not 0 < self.wait < float("inf"):
            raise InputError(f"wait must be a number of seconds above 0, not {self.wait!r}")
        if self.client is not None and self.scheduler is not None:
            raise InputError("give scheduler= or client=, not both")
        if self.workers is not None and self.is_embedded:
            raise InputError("--scheduler threads has no workers. Leave it or --workers out")

    @property
    def address(self) -> str:
        default = "threads" if self.workers is None else "local"
        return os.fspath(self.scheduler or _configured_scheduler() or default)

    @property
    def is_embedded(self) -> bool:
        return self.client is None and self.address == "threads"
