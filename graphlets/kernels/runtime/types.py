"""The arrays that kernels take. A kernel is compiled for its annotations, and checks each call."""

from typing import Annotated

import numpy as np

# The element type, and the number of dimensions. All are aligned and C-contiguous.
BoolArray = Annotated[np.ndarray, np.bool_, 1]
U8Array = Annotated[np.ndarray, np.uint8, 1]
U16Array = Annotated[np.ndarray, np.uint16, 1]
U32Array = Annotated[np.ndarray, np.uint32, 1]
U64Array = Annotated[np.ndarray, np.uint64, 1]
I64Array = Annotated[np.ndarray, np.int64, 1]
U32Matrix = Annotated[np.ndarray, np.uint32, 2]
U64Matrix = Annotated[np.ndarray, np.uint64, 2]
I64Matrix = Annotated[np.ndarray, np.int64, 2]
U64Cube = Annotated[np.ndarray, np.uint64, 3]
