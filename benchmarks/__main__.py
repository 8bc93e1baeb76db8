"""Print every table, or those named: `python -m benchmarks speed gates`."""

import os
import platform
import sys
import warnings
from importlib.metadata import version

from benchmarks import (
    accuracy,
    cluster,
    completion,
    cost,
    devices,
    gates,
    loaders,
    loading,
    reach,
    recommendation,
    reflections,
    release,
    rivals,
    sparse,
    speed,
    states,
)

SECTIONS = {
    "release": release.main,
    "speed": speed.main,
    "reach": reach.main,
    "growth": reach.growth,
    "loading": loading.main,
    "cluster": cluster.main,
    "gates": gates.main,
    "loaders": loaders.main,
    "cost": cost.main,
    "accuracy": accuracy.main,
    "states": states.main,
    "recommendation": recommendation.main,
    "completion": completion.main,
    "twelve-cases": completion.twelve_cases,
    "views-on-aer": completion.views_on_aer,
    "rivals": rivals.main,
    "sparse": sparse.main,
    "reflections": reflections.main,
    "reflections-noisy": reflections.devices,
    "devices": devices.main,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - SECTIONS.keys():
        sys.exit(f"no section {min(unknown)!r}: choose from {', '.join(SECTIONS)}")
    os.environ["QTSVD_PROGRESS"] = "0"
    warnings.filterwarnings("ignore", ".*guesses are negative")
    packages = ", ".join(f"{name} {version(name)}" for name in ("qiskit", "qiskit-aer", "numpy"))
    machine = f"{os.cpu_count()} cores, {platform.machine()}"
    print(f"{machine}, Python {platform.python_version()}, {packages}")
    for name in sys.argv[1:] or SECTIONS:
        SECTIONS[name]()
