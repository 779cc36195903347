"""Kernels as stored machine code, which a run loads without Numba.

kernel      what `@kernel` gives: it finds its code, or has it compiled, on first use
store       the folders and the sealed files
processors  the kinds of processor, and which of them this one can stand in for
pool        the processes that compile
server      what runs in those
compiler    Numba types a kernel, and LLVM optimises it for each processor
wrapper     the instructions between a Python call and a kernel
"""

COMPILER_MARK = "_GRAPHLETS_COMPILER"  # In the environment of a process that compiles.
INLINE_MARK = "always_inline_"  # In the name of a function that is to be inlined.

# Without reference counts (`_nrt`), machine code needs nothing of Numba's runtime.
# The price is that a kernel cannot allocate: its caller passes the scratch space in.
OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
