"""Compile every kernel now, so that no later run waits for that.

The compiled code is cached beside the package, or in NUMBA_CACHE_DIR, for this processor.
"""

import argparse
import time

EXAMPLES = """\
  graphlets warmup
  NUMBA_CACHE_DIR=/var/cache/graphlets graphlets warmup"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def run(args: argparse.Namespace) -> None:
    from graphlets.warmup import warm_up

    began = time.monotonic()
    warm_up()
    print(f"the kernels are ready ({time.monotonic() - began:.1f}s)")
