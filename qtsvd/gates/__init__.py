"""The paper's blocks as Qiskit gates. Each is usable alone, and lowers to `cx` and `u`."""

from qtsvd.gates.amplification import AmplificationGate
from qtsvd.gates.encodings.slices import NormLoaderGate, RowLoaderGate
from qtsvd.gates.estimation import PhaseEstimationGate, SVEGate
from qtsvd.gates.fourier import FourierGate, TransformGate
from qtsvd.gates.oracles import ThresholdGate, ValueOracleGate
from qtsvd.gates.preparation import LoaderGate, TensorStateGate
from qtsvd.gates.qsvt import QSVTGate
from qtsvd.gates.walk import BlockEncodingGate, WalkGate

__all__ = [
    "AmplificationGate",
    "BlockEncodingGate",
    "FourierGate",
    "LoaderGate",
    "NormLoaderGate",
    "PhaseEstimationGate",
    "QSVTGate",
    "RowLoaderGate",
    "SVEGate",
    "TensorStateGate",
    "ThresholdGate",
    "TransformGate",
    "ValueOracleGate",
    "WalkGate",
]
