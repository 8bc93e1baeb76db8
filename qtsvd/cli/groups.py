"""The flags that several subcommands share."""

import argparse
from typing import Any, get_args

from qtsvd import options
from qtsvd.cli.flags import Flags, choice, declared, numbers, option, switch, without


def _numbers_or_tune(text: str) -> float | list[float] | str:
    return text if text == "tune" else numbers(text)


class _Encoding(argparse.Action):
    """Any name but a circuit's encoding is taken for --text-encoding, as scripts rely on that."""

    def __call__(self, parser: Any, namespace: Any, name: Any, *_: Any) -> None:
        of_text = name not in _ENCODING["choices"] and hasattr(namespace, "text_encoding")
        setattr(namespace, "text_encoding" if of_text else "encoding", name)


_ENCODING = declared(options.SliceOptions, transform=None)["encoding"]

SELECTION = declared(
    options.SelectionOptions,
    threshold=option("singular values from X up; or X,X,... by slice", numbers, "X"),
)
TUNABLE_SELECTION: Flags = SELECTION | {
    "threshold": option(
        "X, or X,X,... by slice; tune picks it on held-out likes", _numbers_or_tune, "X"
    )
}
PHASE_ESTIMATION = declared(
    options.PhaseOptions,
    epsilon=option("instead, the precision as a fraction of a norm; or X,X,...", numbers, "X"),
)
SLICES = declared(
    options.SliceOptions,
    encoding={
        "help": _ENCODING["help"],
        "metavar": "|".join(_ENCODING["choices"]),
        "action": _Encoding,
    },
    transform=option(
        "dft (the default), dct, or a file with a unitary matrix; or a list by tube mode",
        metavar="NAMES",
    ),
)
FILTER = declared(options.GainOptions, **without(*PHASE_ESTIMATION, *SLICES))

ESTIMATION_GROUPS = {"phase estimation": PHASE_ESTIMATION, "the slices": SLICES}
ESTIMATION_KEYS = (*PHASE_ESTIMATION, *SLICES)
FILTER_GROUPS = {"the filter": FILTER, **ESTIMATION_GROUPS}
FILTER_KEYS = (*FILTER, *ESTIMATION_KEYS)

ALGORITHM = {
    **choice(
        "which circuit; recommendation by default",
        "recommendation",
        "completion",
        "tsvd",
        "spectrum",
    ),
    "default": "recommendation",
}
CIRCUITS = declared(options.RecommendOptions, **without(*options.TaskOptions.__annotations__))
AMPLIFY = option("rounds of amplitude amplification", int)
CONTEXT = option("a label such as Weekend/Home, or an index", metavar="LABEL")
COUNT = option("how many items, or values per slice, to list", int)
EXCLUDE_RATED = switch("leave out what the user has rated in this context")
NO_COMPARE = switch("skip the classical t-SVD")
SIGNED = switch("read the signs too, which gives scores in the data's units")
USER = option("a label of a table, or an index into a tensor", metavar="LABEL")
VALUE_BITS = option("the size of register a in the tsvd circuit", int)
WEIGHTS = choice("how often each singular value is drawn", *get_args(options.Weights))
