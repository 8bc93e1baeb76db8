"""The quantum tensor SVD of Wang, Gu, Lee and Zhang (arXiv 1910.01262) as Qiskit circuits.

`__init__.pyi` lists the public names. They load on first use, so that `qtsvd.classical` and the
file readers import no Qiskit.
"""

import sys

import lazy_loader

from qtsvd import address_space, moved

__version__ = "0.3.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

address_space.spare_if_limited()
sys.meta_path.append(moved.Forwarder())
