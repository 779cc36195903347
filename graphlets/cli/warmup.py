"""Compile the counting code now, so that no later run waits for it.

The machine code is stored in NUMBA_CACHE_DIR, or else beside the package, or else in your
cache folder. It works on every processor of this architecture, so run this command when
you build a container image.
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
