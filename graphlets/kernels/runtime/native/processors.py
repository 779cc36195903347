"""The processors that code is compiled for, and whose code this one can run."""

import hashlib
import os
from functools import cache
from typing import NamedTuple

# The levels of the x86-64 psABI, best first, each with every feature that LLVM may then use.
_V1 = {"cmov", "cx8", "fxsr", "mmx", "sse", "sse2"}
_V2 = _V1 | {"crc32", "cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3"}
_V3 = _V2 | {"avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"}
_X86_LEVELS = {"x86-64-v3": _V3, "x86-64-v2": _V2}


class Processor(NamedTuple):
    """In LLVM's words."""

    model: str
    features: str = ""

    @property
    def label(self) -> str:
        if not self.features:
            return self.model
        return f"{self.model}-{hashlib.sha256(self.features.encode()).hexdigest()[:8]}"


@cache
def architecture() -> str:
    import llvmlite.binding as llvm

    return llvm.get_process_triple()


@cache
def _host() -> tuple[Processor, set[str]]:
    """NUMBA_CPU_FEATURES, such as "-avx512f,-avx2", can take features away but never add any."""
    import llvmlite.binding as llvm

    try:
        known = dict(llvm.get_host_cpu_features())
    except RuntimeError:  # LLVM cannot tell on every system.
        known = {}
    refused = {
        name[1:] for name in os.environ.get("NUMBA_CPU_FEATURES", "").split(",") if name[:1] == "-"
    }
    present = {name for name, is_present in known.items() if is_present} - refused
    # The absent ones last, as LLVM then also drops whatever builds on them.
    flags = [f"+{name}" for name in sorted(present)] + [
        f"-{name}" for name in sorted(known.keys() - present)
    ]
    return Processor(llvm.get_host_cpu_name() if known else "generic", ",".join(flags)), present


def portable() -> list[Processor]:
    """Those that between them serve every processor of this architecture, best first."""
    return [*map(Processor, _X86_LEVELS if architecture().startswith("x86_64") else ["generic"])]


def runnable() -> list[Processor]:
    """Those whose code this processor can run, best first: itself, and then portable ones."""
    host, features = _host()
    return [host, *(one for one in portable() if _X86_LEVELS.get(one.model, set()) <= features)]
