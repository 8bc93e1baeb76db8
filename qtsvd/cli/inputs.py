"""The flags that say how to read the data, and the reading itself."""

import argparse
import math
import re
from typing import Any, get_args

import numpy as np

import qtsvd
from qtsvd.checks import Array
from qtsvd.cli.arguments import Arguments
from qtsvd.cli.console import flag
from qtsvd.cli.flags import Flags, choice, option, sizes, switch
from qtsvd.errors import InputError
from qtsvd.io.output import as_path
from qtsvd.io.tables.options import MissingContext, TableLayout, TimeBin
from qtsvd.io.tensors import is_tensor_path, read_tensor
from qtsvd.io.tensors.formats import SPARSE_SUFFIXES, suffix_of
from qtsvd.io.tensors.load import Loaded
from qtsvd.ratings import Ratings

_SPARSE_FROM = 2**22  # entries; below this, a dense tensor is as quick


def _yes_or_no(text: str) -> bool:
    if text.lower() not in ("true", "yes", "false", "no"):
        raise argparse.ArgumentTypeError(f"expected true or false, not {text!r}")
    return text.lower() in ("true", "yes")


FILE: Flags = {"file": {"help": "a rating table, a tensor file, a picture, a video or a folder"}}

RATING_TABLES: Flags = {
    "user_column": option("its name or number; found by the usual names", metavar="NAME"),
    "item_column": option("its name or number", metavar="NAME"),
    "rating_column": option("one, several for the third mode, or none", metavar="NAMES"),
    "context_columns": option(
        "such as Time,Location, or none; by default the rest", metavar="NAMES"
    ),
    "layout": choice("a row per rating, a matrix, or users' lists", *get_args(TableLayout)),
    "header": option("whether the first row holds names", _yes_or_no, "{true,false}"),
    "separate_contexts": switch("give each context column a mode of its own"),
    "context_order": option("the contexts' labels in order", metavar="LABELS"),
    "time_bin": choice("add binned timestamps to the context", *get_args(TimeBin)),
    "time_column": option("the timestamps' column", metavar="NAME"),
    "time_format": option("their strptime format", metavar="FORMAT"),
    "repeats": option("mean (the default), sum, min, max, first, last or error", metavar="RULE"),
    "missing_context": choice("for an empty or NA context", *get_args(MissingContext)),
    "like": option("turn ratings from this one up into 1, and others into 0", float),
    "most_active": option("keep the N users and N items with most ratings, and --user", int),
    "match_case": switch("keep apart labels that differ only in case"),
    "member": option("a file in a zip or tar archive", metavar="NAME"),
    "sheet": option("a workbook's sheet", metavar="NAME"),
    "text_encoding": option("such as cp1250; by default detected", metavar="NAME"),
    "delimiter": option("by default detected", metavar="TEXT"),
    "decimal": option("the decimal mark; by default detected", metavar="MARK"),
}

_KEYWORDS = {
    "user_column": "user",
    "item_column": "item",
    "rating_column": "rating",
    "context_columns": "context",
    "text_encoding": "encoding",
}

TENSOR_FILES: Flags = {
    "variable": option("the array to read from .npz or .mat, such as data.X", metavar="NAME"),
    "mask": option("a variable or a file with 1 for each seen entry", metavar="NAME"),
    "crop": option("a Python slice per mode, such as 0:16,8:24", metavar="SLICES"),
    "size": option("scale to this height and width", sizes, "HxW"),
    "frames": option("keep the first N frames", int),
    "colour": switch("keep a film's red, green and blue as a fourth mode"),
}

ANY_FILE: Flags = {"missing": option("the value that marks a missing entry or rating", float)}

INPUT_GROUPS = {"any file": ANY_FILE, "rating tables": RATING_TABLES, "tensor files": TENSOR_FILES}


def load(args: Arguments, path: str | None = None) -> Array | Ratings:
    """Return the data in a file, by default the first, with NaN for what is missing or masked."""
    path = path or args.file
    return load_table(args, path) if _is_table(args, path) else _load_tensor(args, path).tensor


def load_filled(args: Arguments, path: str | None = None, *, sparse: bool = False) -> Any:
    """Return the data with 0 for what is missing or masked, as a preference tensor has it.

    With `sparse`, a large sparse file stays a SciPy sparse array.
    """
    path = path or args.file
    if _is_table(args, path):
        return load_table(args, path)
    tensor, _, is_masked = _load_tensor(args, path, _SPARSE_FROM if sparse else math.inf)
    if isinstance(tensor, np.ndarray) and (is_masked or args.missing is not None):
        return np.where(np.isnan(tensor), 0, tensor)
    return tensor


def load_table(args: Arguments, path: str) -> Ratings:
    """Read a rating table as the flags say, and keep its notes for the report."""
    args.refuse("a rating table", *TENSOR_FILES)
    flags = args.keywords(*RATING_TABLES, *ANY_FILE)
    options = {_KEYWORDS.get(key, key): value for key, value in flags.items()}
    if path != args.file:
        options.pop("most_active", None)  # A second file is matched to the first one's cut.
    ratings = qtsvd.load_ratings(path, keep_user=args.user, **options)
    _keep_notes(args, path, ratings.notes)
    if args.like is not None and not ratings.entries.data.any():
        raise InputError(f"no rating reaches {args.like:g}: lower --like")
    return ratings


def _is_table(args: Arguments, path: str) -> bool:
    """A .tns or .mtx file is a table too, for whoever gives a table's flags."""
    if suffix_of(as_path(path)) in SPARSE_SUFFIXES:
        return bool(args.keywords(*RATING_TABLES))
    return not is_tensor_path(path)


def _load_tensor(args: Arguments, path: str, sparse_from: float = math.inf) -> Loaded:
    args.refuse("a tensor file", *RATING_TABLES)
    loaded = read_tensor(path, sparse_from=sparse_from, **args.keywords(*TENSOR_FILES, *ANY_FILE))
    _keep_notes(args, path, loaded.notes)
    return loaded


def _keep_notes(args: Arguments, path: str, notes: tuple[str, ...]) -> None:
    args.notes += notes if path == args.file else tuple(f"in {path}, {note}" for note in notes)


def pick(args: Arguments, key: str, data: Array | Ratings) -> Any:
    """Return the user or the context: a label for ratings, and an index for a tensor."""
    labels = getattr(data, f"{key}s", None)
    if (text := getattr(args, key)) is None:
        if key == "context" and math.prod(data.shape[2:]) == 1:
            return None  # which the library takes for the only one
        example = repr(labels[0]) if labels else "0"
        raise InputError(f"name the {key} with {flag(key)}, such as {example}")
    if labels or not re.fullmatch(r"\d+([,/]\d+)*", text):
        return text
    indices = tuple(map(int, re.split("[,/]", text)))
    return indices if len(indices) > 1 else indices[0]
