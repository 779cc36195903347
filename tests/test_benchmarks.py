"""The benchmarks use private modules, so a refactoring can break them unseen."""

import subprocess
import sys

from tests.support import ROOT


def test_every_benchmark_can_be_imported():
    names = [f"benchmarks.{file.stem}" for file in sorted(ROOT.glob("benchmarks/[a-z]*.py"))]
    assert len(names) > 10
    subprocess.run([sys.executable, "-c", f"import {', '.join(names)}"], cwd=ROOT, check=True)
