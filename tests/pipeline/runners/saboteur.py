"""A worker preload: the worker that runs the task named by a trigger file gets SIGKILL in it.

The file is `<task>` or, to strike only the worker that built the graph, `<task>@builder`.
"""

import os
import signal
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from graphlets.pipeline.runners import tasks

state = {"builder": False}


def die_if_asked(name):
    for trigger in [name] + [f"{name}@builder"] * state["builder"]:
        with suppress(FileNotFoundError):
            (Path(os.environ["TRIGGERS"]) / trigger).unlink()
            os.kill(os.getpid(), signal.SIGKILL)


def perform(function, stage, context, *args):
    name = function.__name__
    state["builder"] |= name == "build_graph"
    # A task reports progress in the midst of its work: a writer, with its file half written.
    step = replace(context.begin(stage), advance=lambda share: die_if_asked(name))
    result = function(step, *args)
    die_if_asked(name)
    return result


def dask_setup(worker):
    tasks._perform = perform
