"""The disk cache, in copies of the package that are edited between processes."""

import os
import resource
import shutil
import signal
import subprocess
import sys

import pytest

from tests.support import ROOT

CALLER = """
from graphlets.kernels.four.callee import answer
from graphlets.kernels.runtime.jit import kernel

@kernel
def ask():
    return answer()
"""
CALLEE = """
from graphlets.kernels.runtime.jit import inlined

@inlined
def answer():
    return {}
"""
PROGRAM = """
from graphlets.kernels.graph.caller import ask
print(ask(), sum(ask.stats.cache_hits.values()))
"""


class Package:
    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "cache"
        skipped = shutil.ignore_patterns("__pycache__", "static")
        shutil.copytree(ROOT / "graphlets", folder / "graphlets", ignore=skipped)
        (folder / "graphlets/kernels/graph/caller.py").write_text(CALLER)

    def answer_with(self, value):
        (self.folder / "graphlets/kernels/four/callee.py").write_text(CALLEE.format(value))

    def run(self, **options):
        """The kernel's answer, and whether it came from the cache."""
        env = os.environ | {"NUMBA_CACHE_DIR": str(self.cache)}
        args = [sys.executable, "-B", "-c", PROGRAM]
        answer, hits = subprocess.check_output(args, cwd=self.folder, env=env, **options).split()
        return int(answer), hits == b"1"


@pytest.fixture
def package(tmp_path):
    return Package(tmp_path)


def test_an_edit_to_a_callee_in_another_folder_is_noticed(package):
    package.answer_with(1)
    assert [package.run(), package.run()] == [(1, False), (1, True)]
    package.answer_with(2)
    assert package.run() == (2, False)


def test_a_damaged_entry_is_compiled_again(package):
    package.answer_with(1)
    package.run()
    for file in filter(os.path.isfile, package.cache.rglob("*")):
        data = file.read_bytes()
        at = max(0, data.find(b"\x7fELF")) + 64  # In the machine code, where pickle sees nothing.
        file.write_bytes(data[:at] + bytes(512) + data[at + 512 :])
    assert [package.run(), package.run()] == [(1, False), (1, True)]


def test_a_failed_write_does_not_revive_the_previous_source(package):
    def limit_file_size():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    package.answer_with(1)
    package.run()
    package.answer_with(2)
    assert [package.run(preexec_fn=limit_file_size), package.run()] == [(2, False), (2, False)]
    assert not list(package.cache.rglob("*.draft"))
