"""The flags that say where a task runs, and the connection to a cluster."""

import logging
import re
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from qtsvd.cli.arguments import Arguments
from qtsvd.cli.flags import Flags, declared, option, whole_numbers, without
from qtsvd.cli.groups import FILTER_KEYS
from qtsvd.errors import InputError, RunError, require, warn
from qtsvd.options import FilterRunOptions, RunOptions

RUNNING: Flags = declared(
    RunOptions,
    backend=option(
        "aer (the default), gates, sparse, model, FakeBoston, ibm_boston, ...", metavar="NAME"
    ),
    shots=option("by default none on simulators, 4096 on devices, and 100000 for svd", int),
    seed=option("makes the run repeatable", int),
    initial_layout=option("the device's qubit for each of the circuit's", whole_numbers, "N,N,..."),
    checkpoint=option("keep finished steps here, and go on from them", metavar="FOLDER"),
    executor=None,
) | {"scheduler": option("spread the work over this Dask cluster", metavar="ADDRESS")}
RUNNING_A_FILTER = RUNNING | declared(
    FilterRunOptions, **without(*FILTER_KEYS, *RUNNING, "executor")
)


@contextmanager
def running(args: Arguments) -> Iterator[dict[str, Any]]:
    """Yield the keywords that say how to run, with a connection to the cluster if asked."""
    keywords = args.without("scheduler").keywords(*RUNNING_A_FILTER)
    if args.backend not in (None, "aer", "model"):
        if args.scheduler is not None:
            warn(f"--scheduler has no effect on {args.backend}, which runs whole circuits")
        remote = args.backend.lower().startswith("ibm")
        with nullcontext() if remote else _interrupt_at_once():
            yield keywords
        return
    if args.scheduler is None:
        yield keywords
        return
    if not re.fullmatch(r"((tcp|tls)://)?[^/]+:\d+", args.scheduler):
        raise InputError("--scheduler must be an address such as tcp://127.0.0.1:8786")
    distributed = require("distributed", extra="dask", purpose="--scheduler")
    try:
        client = distributed.Client(args.scheduler, timeout=5, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RunError(
            f"no Dask scheduler answers at {args.scheduler}: start one, or check the address"
        ) from error
    with _without_client_logs(), client:
        if not client.nthreads():
            raise RunError(f"the Dask scheduler at {args.scheduler} has no workers: start one")
        yield keywords | {"executor": client}


@contextmanager
def _without_client_logs() -> Iterator[None]:
    """Dask's client logs a traceback when its cluster goes away, which one line of ours covers."""
    logger = logging.getLogger("distributed.client")
    disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = disabled


@contextmanager
def _interrupt_at_once() -> Iterator[None]:
    """Let Ctrl-C end the process: Python sees no signal while Aer simulates a fake device."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
