"""Room for the libraries under `ulimit -v`, which counts memory that is only reserved."""

import os
import sys


def spare_if_limited() -> None:
    """Keep Qiskit's allocator from reserving a gigabyte as it loads.

    It does so whenever that just fits, and then leaves Aer and OpenBLAS no room.
    """
    if sys.platform != "linux":
        return
    import resource

    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    if any(limit != resource.RLIM_INFINITY for limit in limits):
        os.environ.setdefault("MIMALLOC_ARENA_RESERVE", "32MiB")
