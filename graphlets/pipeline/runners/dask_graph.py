"""Tasks as a Dask graph."""

from typing import Any

from dask import task_spec

from graphlets.pipeline.runners import tasks as own
from graphlets.pipeline.runners.tasks import TaskRef, Tasks, View, is_reference_list


def _wired(arg: Any) -> Any:
    if isinstance(arg, TaskRef):
        return task_spec.TaskRef(arg.key)
    if isinstance(arg, View):
        return task_spec.Task(None, View, arg.function, *map(_wired, arg.args))
    return task_spec.List(*map(_wired, arg)) if is_reference_list(arg) else arg


def dask_graph(tasks: Tasks) -> dict[Any, Any]:
    graph = dict(tasks.adopted)
    for key, (stage, function, args) in tasks.calls.items():
        wired = map(_wired, args)
        graph[key] = task_spec.Task(key, own.perform, function, stage, tasks.context, *wired)
    return graph
