"""What the page can ask for. These routes are internal, and change with the page."""

import re
import shutil
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import asdict
from pathlib import Path
from threading import Lock
from typing import Any

from graphlets.catalogue import GRAPHLETS, node_positions
from graphlets.errors import InputError
from graphlets.explorer import limits, measures
from graphlets.explorer.columns import id_candidates
from graphlets.explorer.loading import SAMPLES, Loaded, load, load_sample
from graphlets.explorer.questions import exports, instances, queries
from graphlets.explorer.tabs import NoGraphError, Tabs
from graphlets.explorer.workspace import Workspace
from graphlets.storage.edges import ReadOptions


class StaleError(InputError):
    """The request is about a picture that has since changed."""


class ColumnsError(InputError):
    """An upload needs its id columns chosen. ``choice`` is what the page offers."""

    def __init__(self, reason: str, columns: list[dict[str, Any]]) -> None:
        super().__init__(reason)
        self.choice = {"reason": reason, "columns": columns}


class Fields:
    """A request's JSON object."""

    def __init__(self, content: Any) -> None:
        if not isinstance(content, dict):
            raise InputError("a request is a JSON object")
        self._content = content

    def get(self, name: str, *kinds: type) -> Any:
        if type(self._content.get(name)) not in kinds:
            raise InputError(f"the request needs {name!r}, of type {kinds[0].__name__}")
        return self._content[name]

    def part(self) -> tuple[str, str] | None:
        """The bits of some drawn nodes and edges, if the request is not about the whole graph."""
        return (
            (self.get("nodes", str), self.get("edges", str)) if "nodes" in self._content else None
        )

    def kind(self) -> str:
        if self.get("kind", str) not in measures.ROLES:
            raise InputError("the kind is nodes or edges")
        return self._content["kind"]

    def item(self) -> list[Any]:
        if len(self.get("item", list)) not in (1, 2):
            raise InputError("an item is one node or two")
        return self._content["item"]

    def coordinate(self, name: str) -> float:
        if not abs(self.get(name, float, int)) < 1e9:
            raise InputError("that place is outside the picture")
        return float(self._content[name])


class Routes:
    def __init__(self, first: Loaded | None) -> None:
        self._first = first  # What a new tab starts with.
        self._tabs = Tabs()
        self._loading = Lock()  # One at a time, which bounds the memory that reading takes.

    def answer(self, route: str, token: str, fields: Fields) -> Any:
        if route == "catalogue":
            return _catalogue()
        if route == "resume":
            return self._resume(token)
        if route == "sample":
            return self._open(token, lambda: load_sample(fields.get("name", str)))
        if route not in _QUESTIONS and route not in _EDITS:
            raise InputError("there is no such route")
        tab = self._tabs.get(token)
        with tab.lock:
            if fields.get("version", str) != tab.workspace.version:
                raise StaleError("the graph has changed since. Reload the page")
            if route in _QUESTIONS:
                return _QUESTIONS[route](tab.workspace, fields)
            _EDITS[route](tab.workspace, fields)
            tab.workspace.edited()
            return tab.workspace.describe()

    def upload(self, token: str, name: str, chunks: Iterable[bytes], columns: str = "") -> Any:
        """The name only hints at the format: the bytes go to a file of our own choosing.

        ``columns`` is empty, or the positions of the two id columns, such as "2,3".
        """
        options: ReadOptions = {}
        if columns:
            if not (positions := re.fullmatch(r"([0-9]{1,6}),([0-9]{1,6})", columns)):
                raise InputError("the columns are two positions, such as 2,3")
            options = {"src": int(positions[1]), "dst": int(positions[2])}
        name = re.split(r"[/\\]", name)[-1][-120:] or "graph"
        folder = Path(tempfile.mkdtemp(prefix="graphlets-"))
        path = folder / (re.sub(r"[^A-Za-z0-9.-]", "_", name).lstrip("._") or "graph")

        def shown(message: str) -> str:
            return message.replace(str(path), name)

        def read() -> Loaded:
            loaded = load(name, path, options)
            loaded.notes[:] = map(shown, loaded.notes)
            return loaded

        try:
            with path.open("wb") as file:
                file.writelines(chunks)
            return self._open(token, read)
        except InputError as error:
            reason, _, remedy = shown(str(error)).rpartition(". ")
            if "--src" in remedy and len(candidates := id_candidates(path)) > 1:
                raise ColumnsError(reason, candidates) from None
            hint = ". Such options go with `graphlets explore FILE`" * (" --" in str(error))
            raise InputError(shown(str(error)) + hint) from None
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def _resume(self, token: str) -> Any:
        try:
            tab = self._tabs.get(token)
        except NoGraphError:
            first = self._first
            return self._open(token, lambda: first) if first else None
        with tab.lock:
            return tab.workspace.describe()

    def _open(self, token: str, read: Callable[[], Loaded]) -> Any:
        with self._loading:
            workspace = Workspace(read())
        description = workspace.describe()
        self._tabs.put(token, workspace)
        return description


def _catalogue() -> dict[str, Any]:
    return {
        "graphlets": [asdict(graphlet) for graphlet in GRAPHLETS.values()],
        "roles": {kind: [*map(asdict, roles.values())] for kind, roles in measures.ROLES.items()},
        "positions": {name: node_positions(graphlet) for name, graphlet in GRAPHLETS.items()},
        "measures": {kind: measures.menu(kind) for kind in measures.ROLES},
        "samples": [
            {"name": name, "title": sample.title, "about": sample.about}
            for name, sample in SAMPLES.items()
        ],
        "maxUploadBytes": limits.MAX_UPLOAD_BYTES,
    }


def _measure(workspace: Workspace, fields: Fields) -> dict[str, Any]:
    values, note = workspace.measures.measure(fields.kind(), fields.get("name", str))
    return {"values": values[workspace.drawn[fields.kind()]].round(3).tolist(), "note": note}


def _neighbourhood(workspace: Workspace, fields: Fields) -> dict[str, Any]:
    workspace.draw_around([workspace.graph.node(node) for node in fields.item()])
    return workspace.describe()


_QUESTIONS: dict[str, Callable[[Workspace, Fields], Any]] = {
    "focus": lambda w, f: w.focus_on(f.get("nodes", str), f.get("edges", str)),
    "measure": _measure,
    "ranking": lambda w, f: queries.ranking(w, f.kind(), f.get("name", str)),
    "details": lambda w, f: queries.details(w, f.item()),
    "instances": lambda w, f: instances.instances(w, f.item(), f.get("role", str)),
    "search": lambda w, f: queries.search(w, f.get("text", str)),
    "neighbourhood": _neighbourhood,
    "export": lambda w, f: exports.export(w, f.get("table", str), f.get("format", str), f.part()),
}

_EDITS: dict[str, Callable[[Workspace, Fields], None]] = {
    "add-node": lambda w, f: w.add_node(f.get("id", str), (f.coordinate("x"), f.coordinate("y"))),
    "add-edge": lambda w, f: w.graph.add_edge(*(w.graph.named(f.get(end, str)) for end in "uv")),
    "remove-nodes": lambda w, f: w.graph.remove_nodes(f.get("nodes", list)),
    "remove-edge": lambda w, f: w.graph.remove_edge(f.get("u", int), f.get("v", int)),
    "undo": lambda w, _: w.graph.undo(),
    "redo": lambda w, _: w.graph.redo(),
}
