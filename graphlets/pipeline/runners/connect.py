"""Opens a client to the scheduler that the options name, or starts a local cluster."""

import logging
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import dask
from distributed import Client, LocalCluster

from graphlets.errors import GraphletsError, InputError
from graphlets.pipeline.runners.machine import core_count
from graphlets.pipeline.runners.options import RunOptions
from graphlets.storage.stores import secrets

# Dask's processes sample themselves 50 to 150 times a second, for a dashboard that is not there.
_UNWATCHED = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
}


class ClusterError(GraphletsError):
    """The cluster cannot run the job."""


class _OwnClient(Client):
    def __del__(self) -> None:
        """Dask closes here, which hangs and prints a traceback if the connection was refused."""


@contextmanager
def connected(options: RunOptions) -> Iterator[Client]:
    """The caller's client, which stays open, or one that is closed afterwards."""
    if options.client is not None:
        if not isinstance(options.client, Client) or options.client.asynchronous:
            raise InputError("client must be a synchronous distributed.Client")
        if options.client.status != "running":
            raise ClusterError("the client is closed. Pass one that is connected")
        yield options.client
        return
    with ExitStack() as stack:
        if options.address == "local":
            cluster = stack.enter_context(_local_cluster(options))
            client = Client(cluster, set_as_default=False)
        else:
            client = _client(options)
        stack.callback(_close, client)
        yield client


def _close(client: Client) -> None:
    with suppress(OSError, TimeoutError):  # The scheduler drops a client that has gone quiet.
        client.close(timeout=2)


def _local_cluster(options: RunOptions) -> LocalCluster:
    workers = options.workers or min(core_count(), max(2, core_count() // (options.threads or 8)))
    with dask.config.set(_UNWATCHED):
        return LocalCluster(
            n_workers=workers,
            threads_per_worker=options.threads or max(1, core_count() // workers),
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        )


def _client(options: RunOptions) -> Client:
    address = options.address
    secrets.remember(address)
    shown = secrets.without_credentials(address)
    if shown != address:
        raise InputError(f"a scheduler address takes no credentials: {shown}. Use TLS")
    is_file = "://" not in address and (
        address.endswith(".json") or os.sep in address or os.path.isfile(address)
    )
    if not is_file and ":" not in address:
        raise InputError(
            f"{address!r} is not a scheduler. Give tcp://HOST:PORT, tls://HOST:PORT, "
            "a scheduler file, 'local' or 'threads'"
        )
    deadline = time.monotonic() + options.wait
    while is_file and not os.path.isfile(address):  # Dask would wait for ever.
        if time.monotonic() > deadline:
            raise ClusterError(
                f"the scheduler file {address} did not appear within {options.wait:g} seconds. "
                "Start the scheduler, or check the path"
            )
        time.sleep(0.1)
    target = {"scheduler_file" if is_file else "address": address}
    try:
        with dask.config.set({"scheduler-address": None}):
            return _OwnClient(**target, timeout=options.wait, set_as_default=False)
    except (OSError, TimeoutError, RuntimeError) as error:
        cause = error.__cause__ or error
        raise ClusterError(
            f"cannot reach the scheduler {address} within {options.wait:g} seconds ({cause}). "
            "Check the address and the TLS settings, or raise --wait"
        ) from None
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(
            f"cannot use the scheduler {address}: {error}. Check the address, and for TLS "
            "Dask's distributed.comm.tls settings"
        ) from None
