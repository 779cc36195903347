"""Stored machine code: how it is called, kept, chosen and distrusted."""

import os
import pickle
import platform
import resource
import shutil
import signal
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest

from graphlets.errors import GraphletsError
from graphlets.kernels.runtime.jit import USES_NUMBA, kernel
from graphlets.kernels.runtime.native import pool, processors
from graphlets.kernels.runtime.types import I64Matrix, U32Array
from tests.support import ROOT

pytestmark = pytest.mark.skipif(USES_NUMBA, reason="Numba runs the kernels itself")
on_x86 = pytest.mark.skipif(platform.machine() != "x86_64", reason="the levels are those of x86-64")


class Inner(NamedTuple):
    flag: bool
    cells: I64Matrix


@kernel
def mixed(values: U32Array, inner: Inner, pair: tuple[int, int]) -> tuple[int, ...]:
    inner.cells[1, 2] = values[-1]
    return len(values), np.uint64(pair[0]), pair[1], inner.flag, (5, 6)[pair[1] + 3]


@kernel
def allocates(length: int) -> int:
    return len(np.zeros(length))


VALUES, INNER = np.arange(4, dtype=np.uint32), Inner(np.True_, np.zeros((2, 3), np.int64))


def test_arguments_and_results_pass_whole():
    assert mixed(VALUES, INNER, (-1, np.int32(-2))) == (4, 2**64 - 1, -2, 1, 6)
    assert INNER.cells.tolist() == [[0, 0, 0], [0, 0, 3]]
    assert pickle.loads(pickle.dumps(mixed)) is mixed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((VALUES.astype(np.int32), INNER, (0, -2)), "values must be .* 1-d uint32"),
        ((VALUES.astype(">u4"), INNER, (0, -2)), "values must be"),
        ((VALUES[::2], INNER, (0, -2)), "values must be"),
        ((VALUES.reshape(2, 2), INNER, (0, -2)), "values must be"),
        ((np.zeros(9, np.uint8)[1:].view(np.uint32), INNER, (0, -2)), "values must be"),
        (([1, 2], INNER, (0, -2)), "values must be"),
        ((VALUES, Inner(True, INNER.cells.T), (0, -2)), "inner.cells must be"),
        ((VALUES, INNER, (0.5, -2)), "pair.0 must be a whole number"),
        ((VALUES, INNER, (2**63, -2)), "pair.0 must be a whole number"),
        ((VALUES, INNER, 7), "pair must be a tuple of 2"),
        ((VALUES, INNER), "must be a tuple of 3"),
    ],
)
def test_a_wrong_argument_is_refused(arguments, message):
    with pytest.raises(TypeError, match=message):
        mixed(*arguments)


def test_a_kernel_that_raises_or_cannot_compile_says_so():
    with pytest.raises(RuntimeError, match="mixed failed"):
        mixed(VALUES, INNER, (0, 9))
    with pytest.raises(GraphletsError, match="cannot compile the kernel allocates"):
        allocates(3)


@pytest.mark.parametrize(("program", "message"), [("false", "status"), ("/absent", "warmup")])
def test_a_compiler_that_cannot_run_says_so(monkeypatch, program, message):
    monkeypatch.setattr(pool, "_idle", [])
    monkeypatch.setattr(sys, "executable", program)
    with pytest.raises(GraphletsError, match=message):
        pool.compile_kernel(mixed.function, processors.portable())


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
import sys
from graphlets.kernels.graph.caller import ask
from graphlets.kernels.runtime.native.kernel import announcing_compilation
said = []
with announcing_compilation(said.append):
    print(ask(), len(said))
assert "numba" not in sys.modules
"""


class Package:
    """A copy that is edited between processes."""

    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "cache"
        skipped = shutil.ignore_patterns("__pycache__", "static")
        shutil.copytree(ROOT / "graphlets", folder / "graphlets", ignore=skipped)
        (folder / "graphlets/kernels/graph/caller.py").write_text(CALLER)
        self.answer_with(1)

    def answer_with(self, value):
        (self.folder / "graphlets/kernels/four/callee.py").write_text(CALLEE.format(value))

    def run(self, program=PROGRAM, without="", **options):
        """The kernel's answer, and whether it was stored."""
        env = os.environ | {"NUMBA_CACHE_DIR": str(self.cache), "NUMBA_CPU_FEATURES": without}
        args = [sys.executable, "-B", "-c", program]
        answer, compiled = subprocess.check_output(
            args, cwd=self.folder, env=env, **options
        ).split()
        return int(answer), compiled == b"0"

    def entries(self, label="*"):
        return list(self.cache.glob(f"*/*.ask.{label}.kernel"))


@pytest.fixture
def package(tmp_path):
    return Package(tmp_path)


def test_an_edit_to_a_callee_in_another_folder_is_noticed(package):
    assert [package.run(), package.run()] == [(1, False), (1, True)]
    package.answer_with(2)
    assert package.run() == (2, False)


def test_a_damaged_entry_is_compiled_again(package):
    package.run()
    (file,) = package.entries()
    whole = file.read_bytes()
    for damaged in (whole[:100] + bytes(64) + whole[164:], whole[:20]):
        file.write_bytes(damaged)
        assert package.run() == (1, False)
    assert package.run() == (1, True)


def test_a_failed_write_does_not_revive_the_previous_source(package):
    def limit_file_size():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300))

    package.run()
    package.answer_with(2)
    assert [package.run(preexec_fn=limit_file_size), package.run()] == [(2, False), (2, False)]
    assert not list(package.cache.rglob("*.draft"))


@on_x86
def test_another_processor_loads_only_what_it_can_run(package):
    package.run(PROGRAM + "ask.store_for_all()")
    assert len(package.entries()) == 3
    assert package.run(without="-avx2") == (1, True)
    # What is left needs AVX2, under whatever name.
    (portable,), (better,) = package.entries("x86-64-v2"), package.entries("x86-64-v3")
    shutil.copy(better, portable)
    assert package.run(without="-avx2") == (1, False)


@on_x86
@pytest.mark.parametrize(
    ("without", "levels"),
    [("", ["v3", "v2"]), ("-bmi2", ["v2"]), ("-avx2,+avx512f", ["v2"]), ("-popcnt", [])],
)
def test_the_best_code_comes_first(monkeypatch, without, levels):
    import llvmlite.binding as llvm

    features = dict.fromkeys(processors._V3, True) | {"avx512f": False}
    monkeypatch.setattr(llvm, "get_host_cpu_features", lambda: features)
    monkeypatch.setattr(processors, "_host", processors._host.__wrapped__)
    monkeypatch.setenv("NUMBA_CPU_FEATURES", without)
    host, *others = processors.runnable()
    assert [one.model for one in others] == [f"x86-64-{level}" for level in levels]
    assert {"-avx512f", *without.split(",")[:1]} - {""} <= set(host.features.split(","))
