"""Puts a result in place so that `_SUCCESS` never stands beside partial or mixed tables.

Parts are written to `_staging/`, and a commit record after them. Until that record exists the
old result is untouched; from then on any run can finish the swap, whose steps are repeatable:

1. delete `_SUCCESS`    2. move the new parts in    3. write the manifest
4. delete the old parts    5. write `_SUCCESS`    6. delete the record and what else is staged

So at every moment the manifest lists a complete set of parts, the old one or the new.
"""

import json
import re
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

from graphlets._version import VERSION
from graphlets.errors import GraphletsError, InputError
from graphlets.storage.edges import InputFile
from graphlets.storage.results.health import is_sound
from graphlets.storage.results.lease import Lease
from graphlets.storage.results.partitions import PARTITIONS, Partition, visible_names
from graphlets.storage.results.parts import Part, Staging
from graphlets.storage.results.provenance import has_same_inputs, new_snapshots, with_contents
from graphlets.storage.results.stored import (
    MANIFEST,
    PART_PATH,
    PRODUCT,
    STAGING,
    SUCCESS,
    Manifest,
    StoredResult,
    find_damage,
    parts_of,
    read_manifest,
)
from graphlets.storage.results.versions import least_version
from graphlets.storage.stores import files
from graphlets.storage.stores.location import Location, StorageError

_STAGED = re.compile(rf"{STAGING}/([0-9a-f]{{32}})\.(.+)")
_RECORD = "commit"


class Publisher:
    """Holds an output folder for one run.

    On entry the folder is checked and claimed. If ``finished`` is then set, the same run has
    been done before. Otherwise write parts through ``staging``, and call `publish`. Leaving
    without that removes all that the run wrote.
    """

    def __init__(
        self,
        output: Location,
        kind: str,
        tables: Sequence[str],
        fingerprint: str | None,
        overwrite: bool,
        force: bool = False,
        inputs: Sequence[InputFile] = (),
    ) -> None:
        self.output = output
        self.staging = Staging(output / STAGING, uuid.uuid4().hex)
        self.finished: StoredResult | None = None
        self.previous: Manifest | None = None  # What `publish` will replace.
        self.is_mending = False  # This very run was done before, and its result is damaged.
        self._kind, self._tables, self._inputs = kind, tables, inputs
        self._fingerprint, self._overwrite, self._force = fingerprint, overwrite, force
        self._lease = Lease(self.staging, output)
        self._claimed = self._committed = False
        self._new_folders: list[Location] = []

    def __enter__(self) -> Self:
        self._refuse_foreign_folder()
        listing = self.output.files()
        if not any(map(_STAGED.fullmatch, listing)):
            self._inspect(listing)  # A refusal or a repeat needs no write access.
            if self.finished:
                return self
        try:
            self._claim()
            self._refuse_foreign_folder()  # A run with another layout may have begun meanwhile.
            self._recover()
            self._inspect(self.output.files())
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *error: object) -> None:
        if not self._claimed:
            return
        # What cannot be removed now is harmless, and the next run removes it.
        with suppress(GraphletsError):
            if not self._committed:
                self._clear_staging(lambda run_id: run_id == self.staging.run_id)
        with suppress(GraphletsError):
            self._lease.release()
        for folder in (self.staging.folder, *self._new_folders):
            files.remove_if_empty(folder)

    def publish(self, parts: Iterable[Part], details: Mapping[str, Any]) -> StoredResult:
        """Make the staged parts the folder's result. ``details`` go into the manifest."""
        tables: dict[str, Any] = {table: {"rows": 0, "parts": []} for table in self._tables}
        for part in parts:
            entry = tables[part.path.partition("/")[0]]
            entry["rows"] += part.rows
            entry["parts"].append(part._asdict())
        if isinstance(self.output, Partition):
            details = {"partition": self.output.values, **details}
        if self._inputs:
            details = {**details, "inputs": with_contents(details["inputs"], self._inputs)}
        manifest = {
            "format_version": least_version(self._kind, details),
            "product": PRODUCT,
            "version": VERSION,
            "kind": self._kind,
            "run_id": self.staging.run_id,
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
            "fingerprint": self._fingerprint,
            **details,
            "tables": tables,
        }
        self._lease.confirm()
        listing = self.output.files()
        if damage := find_damage(manifest, self._parts_anywhere(manifest, listing)):
            raise StorageError(f"cannot publish {self.output}: the staged {damage}. Run again")
        old = self._inspect_files(listing)
        record = manifest | {"replaces": [part.path for part in parts_of(old)] if old else []}
        self._put(self.staging.file(_RECORD), record)
        files.settle(self.staging.folder)
        self._committed = True
        self._swap(record)
        with suppress(GraphletsError):
            self._clear_staging(lambda run_id: run_id == self.staging.run_id)
        return StoredResult(self.output, manifest)

    def _refuse_foreign_folder(self) -> None:
        """A look at the top level, before a listing of what might be a whole disk."""
        if isinstance(self.output, Partition):
            self.output.refuse_other_layout()
            return
        info, output = self.output.info(), self.output
        if info is None:
            return
        if info["type"] != "directory":
            raise InputError(f"{output} is a file, and a result is a folder. Choose another output")
        names = visible_names(output)
        if PARTITIONS in names:
            raise InputError(
                f"{output} is partitioned. Add --output-partition, or choose another output"
            )
        if MANIFEST not in names and STAGING not in names:
            self._refuse_foreign(names)

    def _refuse_foreign(self, names: Sequence[str]) -> None:
        if names:
            raise InputError(
                f"{self.output} holds files that graphlets did not write, such as {names[0]!r}. "
                "Move them, or choose another output; --overwrite replaces only a result"
            )

    def _inspect_files(self, listing: Mapping[str, Any]) -> Manifest | None:
        """The manifest in place, after refusing files that would mix with the tables."""
        manifest = read_manifest(self.output / MANIFEST) if MANIFEST in listing else None
        unknown = {name for name in listing if not _STAGED.fullmatch(name) and name[0] != "."}
        if manifest is not None:
            folders = {*self._tables, *manifest["tables"]}
            unknown = {name for name in unknown if name.partition("/")[0] in folders}
            unknown -= {part.path for part in parts_of(manifest)}
        self._refuse_foreign(sorted(unknown))
        return manifest

    def _inspect(self, listing: Mapping[str, Any]) -> None:
        self.previous = manifest = self._inspect_files(listing)
        if manifest is None or self._force:
            return
        result = StoredResult(self.output, manifest)
        is_alike = (
            self._fingerprint is not None and manifest.get("fingerprint") == self._fingerprint
        )
        if is_alike and has_same_inputs(manifest, self._inputs):
            # After an upgrade --overwrite counts again: a release may have corrected a result.
            is_current = not self._overwrite or manifest.get("version") == VERSION
            self.is_mending = is_current and (self.is_mending or not is_sound(result, listing))
            self.finished = result if is_current and not self.is_mending else None
        elif not self._overwrite:
            raise self._occupied(manifest, listing)

    def _occupied(self, manifest: Manifest, listing: Mapping[str, Any]) -> InputError:
        whole = SUCCESS in listing and find_damage(manifest, listing) is None
        cause = f"{self.output} already holds {'the' if whole else 'an incomplete'} result of "
        cause += "another run"
        otherwise = "choose another output"
        if changes := new_snapshots(manifest, self._inputs, self._fingerprint):
            cause += ", and all that has changed is the snapshot of " + " and of ".join(
                f"{table} (then {stored or 'none'}, now {current or 'none'})"
                for table, stored, current in changes
            )
            if len(manifest["inputs"]) == 1 and changes[0].stored:  # The flag takes one table.
                otherwise = f"--snapshot {changes[0].stored} to repeat that run"
        return InputError(f"{cause}. Pass --overwrite to replace it, or {otherwise}")

    def _claim(self) -> None:
        if self.output.is_local:
            path = Path(self.output.path)
            absent = (folder for folder in (path, *path.parents) if not folder.exists())
            self._new_folders = [self.output.at(str(folder)) for folder in absent]
        self._claimed = True
        self._lease.acquire()

    def _recover(self) -> None:
        """Finish the swap of a run that died after its commit, and clear what dead runs left."""
        listing = self.output.files()
        for name in listing:
            staged = _STAGED.fullmatch(name)
            record = read_manifest(self.output / name) if staged and staged[2] == _RECORD else None
            if record is None:
                continue
            if find_damage(record, self._parts_anywhere(record, listing)) is None:
                self._swap(record)
                continue
            # Someone has removed staged parts. Take back those that were already moved in.
            current = read_manifest(self.output / MANIFEST)
            kept = {part.path for part in parts_of(current)} if current else set()
            self._remove({*record["replaces"], *(part.path for part in parts_of(record))} - kept)
        self._clear_staging(lambda run_id: run_id != self.staging.run_id)

    def _parts_anywhere(self, manifest: Manifest, listing: Mapping[str, Any]) -> dict[str, Any]:
        """Each part's file, staged or already in place."""
        staging = Staging(self.staging.folder, manifest["run_id"])
        return {
            part.path: listing[name]
            for part in parts_of(manifest)
            for name in (part.path, f"{STAGING}/{staging.staged(part.path).name}")
            if name in listing
        }

    def _swap(self, record: Manifest) -> None:
        manifest = {key: value for key, value in record.items() if key != "replaces"}
        staging, output = Staging(self.staging.folder, manifest["run_id"]), self.output
        listing = output.files()
        waiting = [
            part.path
            for part in parts_of(manifest)
            if listing.get(part.path, {}).get("size") != part.bytes
        ]
        if not waiting and SUCCESS in listing:
            return  # The run died while it was tidying up.
        folders = {path.partition("/")[0] for path in (*record["replaces"], *manifest["tables"])}

        self._lease.confirm()
        files.remove(output / SUCCESS)
        files.settle(output)
        for table in manifest["tables"]:
            files.make_folder(output / table)
        self._for_each(waiting, lambda path: files.place(staging.staged(path), output / path))
        if damage := find_damage(manifest, output.files()):
            raise StorageError(f"cannot publish {output}: {damage}. Run the command again")
        for table in manifest["tables"]:
            files.settle(output / table)
        self._lease.confirm()
        self._put(output / MANIFEST, manifest)
        files.settle(output)
        self._remove(record["replaces"])
        for folder in folders:
            files.settle(output / folder)
            files.remove_if_empty(output / folder)
        self._lease.confirm()
        files.put(output / SUCCESS, b"", self.staging.file("draft"))
        files.settle(output)

    def _remove(self, part_paths: Iterable[str]) -> None:
        ours = [self.output / path for path in part_paths if PART_PATH.fullmatch(path)]
        self._for_each(ours, files.remove)

    def _clear_staging(self, of_run: Callable[[str], bool]) -> None:
        matches = [_STAGED.fullmatch(f"{STAGING}/{name}") for name in self.staging.folder.files()]
        doomed = [m for m in matches if m and of_run(m[1]) and m[2] != "lease"]
        # A record goes first: it must never outlive the parts that it promises.
        for records in (True, False):
            names = [m[0] for m in doomed if (m[2] == _RECORD) == records]
            self._for_each([self.output / name for name in names], files.remove)

    def _put(self, file: Location, content: Manifest) -> None:
        text = json.dumps(content, indent=1, default=str) + "\n"
        files.put(file, text.encode(), self.staging.file("draft"))

    def _for_each(self, items: Sequence[Any], operation: Callable[[Any], None]) -> None:
        if self.output.is_local:
            for item in items:
                operation(item)
            return
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(operation, items))
