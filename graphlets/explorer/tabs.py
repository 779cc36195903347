"""Each browser tab's workspace, within a bound on their number and their memory."""

from collections import OrderedDict
from dataclasses import dataclass, field
from threading import Lock

from graphlets.errors import InputError
from graphlets.explorer import limits
from graphlets.explorer.workspace import Workspace


class NoGraphError(InputError):
    """The tab has no graph, or it was dropped to make room."""


@dataclass
class Tab:
    workspace: Workspace
    lock: Lock = field(default_factory=Lock)


class Tabs:
    def __init__(self) -> None:
        self._tabs: OrderedDict[str, Tab] = OrderedDict()  # The least recently used first.
        self._lock = Lock()

    def get(self, token: str) -> Tab:
        with self._lock:
            if token not in self._tabs:
                raise NoGraphError(
                    "the server no longer has this tab's graph: it was restarted, or made room "
                    "for other tabs. Open the graph again"
                )
            self._tabs.move_to_end(token)
            return self._tabs[token]

    def put(self, token: str, workspace: Workspace) -> Tab:
        with self._lock:
            self._tabs.pop(token, None)
            tab = self._tabs[token] = Tab(workspace)
            while len(self._tabs) > 1 and self._over_budget():
                # Edits exist nowhere else, so a tab without any goes first.
                others = list(self._tabs)[:-1]
                del self._tabs[min(others, key=lambda t: bool(self._tabs[t].workspace.graph.done))]
            return tab

    def _over_budget(self) -> bool:
        size = sum(tab.workspace.graph.most_bytes for tab in self._tabs.values())
        return len(self._tabs) > limits.MAX_TABS or size > limits.MAX_BYTES_IN_ALL_TABS
