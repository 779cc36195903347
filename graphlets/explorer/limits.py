"""What the explorer refuses for its size, and where it draws less."""

MAX_UPLOAD_BYTES = 256 << 20
MAX_REQUEST_BYTES = 4 << 20
MAX_EDGES = 2_000_000  # Below 3.8 million, so every node role fits int64.
MAX_NODES = 1_000_000
MAX_ID_BYTES = 128 << 20  # Of all rows, once they are read.
MAX_NEW_ID_LENGTH = 200

MAX_DRAWN_EDGES = 150_000
MAX_DRAWN_NODES = 50_000
NEIGHBOURHOOD_NODES = 400
LIT_INSTANCES = 100
INSTANCE_SECONDS = 2.0

MAX_TABS = 16
MAX_BYTES_IN_ALL_TABS = 3 << 30
UNDO_STEPS = 200
