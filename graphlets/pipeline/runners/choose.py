"""Chooses where a run's tasks go."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from graphlets.kernels.runtime.native.kernel import announcing_compilation
from graphlets.pipeline.runners.embedded import EmbeddedRunner
from graphlets.pipeline.runners.options import RunOptions
from graphlets.pipeline.runners.progress import Progress
from graphlets.pipeline.runners.tasks import Runner


@contextmanager
def open_runner(options: RunOptions, progress: Progress) -> Iterator[Runner]:
    if options.is_embedded:
        runner = EmbeddedRunner(options.threads, progress)
        with announcing_compilation(progress.note), closing(runner):
            yield runner
    else:
        from graphlets.pipeline.runners.cluster import (
            open_cluster,  # `distributed` is slow to import.
        )

        with open_cluster(options, progress) as cluster:
            yield cluster
