"""Compiles and stores every kernel, for this processor and for all others of its architecture."""

import pkgutil
from collections.abc import Callable
from importlib import import_module

from graphlets import kernels
from graphlets.kernels.runtime.native.kernel import Kernel, kernels_of
from graphlets.kernels.runtime.team import Team
from graphlets.pipeline.runners.machine import core_count


def all_kernels() -> list[Kernel]:
    names = [info.name for info in pkgutil.walk_packages(kernels.__path__, f"{kernels.__name__}.")]
    return kernels_of(*(import_module(name) for name in names if ".runtime." not in name))


def warm_up(advance: Callable[[float], None]) -> None:
    every = all_kernels()

    def store(kernel: Kernel) -> None:
        kernel.store_for_all()
        advance(1 / len(every))

    Team(core_count()).map(store, every)
