"""A worker preload: the worker that runs the task named by a trigger file gets SIGKILL in it.

The file is `<task>` or, to strike in a worker's nth such task, `<task>@n`. It also lists what ran.
"""

import os
import signal
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from graphlets.pipeline.runners import tasks

ran = []


def die_if_asked(name):
    for trigger in (name, f"{name}@{ran.count(name) + 1}"):
        with suppress(FileNotFoundError):
            (Path(os.environ["TRIGGERS"]) / trigger).unlink()
            os.kill(os.getpid(), signal.SIGKILL)


def perform(function, stage, context, *args):
    name = function.__name__
    # A task reports progress in the midst of its work: a writer, with its file half written.
    step = replace(context.begin(stage), advance=lambda share: die_if_asked(name))
    result = function(step, *tasks.resolved(step, args))
    die_if_asked(name)
    ran.append(name)
    return result


def dask_setup(worker):
    tasks.perform, worker.ran = perform, ran
