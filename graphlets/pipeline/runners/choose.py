"""Chooses where a run's tasks go."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from graphlets.pipeline.runners.embedded import EmbeddedRunner
from graphlets.pipeline.runners.progress import Progress
from graphlets.pipeline.runners.tasks import Runner, announcing_compilation
from graphlets.pipeline.runners.where import Where


@contextmanager
def open_runner(where: Where, progress: Progress) -> Iterator[Runner]:
    if where.is_embedded:
        runner = EmbeddedRunner(where.threads, progress)
        with announcing_compilation(progress.note), closing(runner):
            yield runner
    else:
        from graphlets.pipeline.runners.cluster import (
            open_cluster,  # `distributed` is slow to import.
        )

        with open_cluster(where, progress) as cluster:
            yield cluster
