"""What a manifest records of a run's inputs and options, and whether two runs are the same."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any

from graphlets.errors import InputError
from graphlets.storage.edges import InputFile, ReadOptions
from graphlets.storage.stores.location import Location


def recorded_options(read_options: ReadOptions) -> dict[str, Any]:
    """Those that differ from their defaults, but not the storage options: they hold credentials."""
    given = {key: value for key, value in read_options.items() if value is not None}
    given.pop("storage_options", None)
    off_when_empty = ("drop_nulls", "skip_rows", "where")
    return {key: value for key, value in given.items() if value or key not in off_when_empty}


def refuse_inputs_in(output: Location, inputs: Sequence[InputFile]) -> None:
    """As when the output lies in the input's folder, and a later run finds the tables there."""
    for file in inputs:
        if str(file.location).startswith(str(output).rstrip("/") + "/"):
            raise InputError(
                f"the input {file.location} is inside the output {output}. "
                "Keep the two in separate folders"
            )


def describe_inputs(inputs: Sequence[InputFile]) -> list[dict[str, Any]]:
    return [{"url": str(f.location), "bytes": f.size, "version": f.version} for f in inputs]


def fingerprint(inputs: Sequence[InputFile], options: Mapping[str, Any]) -> str | None:
    """Equal for two runs that must give the same tables. None if that cannot be known.

    ``options`` are those that shape the tables, and hold no credential.
    """
    if not inputs or any(file.version is None for file in inputs):
        return None
    # The whole path counts: a URL's query, which is never shown, may be what selects the data.
    files_read = [(str(f.location), f.location.path, f.size, f.version) for f in inputs]
    text = json.dumps([files_read, options], sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()
