"""The modules that results pickled by earlier releases name, and where their classes are now."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# Where a package has taken such a module's name, the package imports the classes itself.
MOVED = {
    "qtsvd.backends.readout": "qtsvd.backends.results",
    "qtsvd.tasks.completion": "qtsvd.tasks.complete.result",
    "qtsvd.tasks.estimates": "qtsvd.tasks.resources.result",
    "qtsvd.tasks.evaluation": "qtsvd.tasks.evaluate.result",
    "qtsvd.tasks.readout": "qtsvd.tasks.common.readout",
    "qtsvd.tasks.recommendation": "qtsvd.tasks.recommend.result",
    "qtsvd.tasks.robust": "qtsvd.tasks.robust_pca",
    "qtsvd.tasks.vectors": "qtsvd.tasks.spectrum.vectors",
}


class Forwarder(MetaPathFinder, Loader):
    """Answers the import of an old name with the module that took its place."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])
