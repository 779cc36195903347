"""Compile every kernel now, so that no later run waits for that.

The machine code is stored beside the package, or in NUMBA_CACHE_DIR. It serves this processor and
every other one of the same architecture, so this is the command to run when an image is built.
"""

import argparse
import time
from functools import partial

from graphlets.pipeline.runners.progress import Progress

EXAMPLES = """\
  graphlets warmup
  NUMBA_CACHE_DIR=/var/cache/graphlets graphlets warmup"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def run(args: argparse.Namespace) -> None:
    from graphlets.warmup import warm_up

    began = time.monotonic()
    with Progress(quiet=False) as progress:
        warm_up(partial(progress.advance, "prepare"))
    print(f"the kernels are ready ({time.monotonic() - began:.1f}s)")
