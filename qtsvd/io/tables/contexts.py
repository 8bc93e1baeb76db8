"""From context columns to the tensor's modes, in the order asked for."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from qtsvd.errors import InputError
from qtsvd.io.tables import limits
from qtsvd.io.tables.cells import Column, clean
from qtsvd.io.tables.labels import context_key
from qtsvd.io.tables.names import locate
from qtsvd.io.tables.options import Order
from qtsvd.ratings import join_modes, joined_label, quoted


def context_modes(columns: Sequence[Column], order: Order | None, separate: bool) -> list[Column]:
    """Return a column for each context mode."""
    if isinstance(order, Mapping):
        columns = _by_name(columns, order)
    elif order is not None:
        labels = _as_labels(order)
        if len(columns) > 1 and not separate and all("/" in label for label in labels):
            return [_arranged(context_modes(columns, None, separate)[0], labels, extend=False)]
        columns = _by_label(columns, labels)
    limits.check(
        combinations(columns),
        limits.CONTEXTS,
        f"contexts ({sizes(columns)})",
        "set context to fewer columns, or time_bin for timestamps",
    )
    return list(columns) if separate or len(columns) < 2 else [_joined(columns)]


def _joined(columns: Sequence[Column]) -> Column:
    shape = [len(column.values) for column in columns]
    return replace(
        columns[0],
        name="/".join(column.name for column in columns),
        values=join_modes(column.values for column in columns),
        codes=np.ravel_multi_index([column.codes for column in columns], shape),
    )


def _by_name(columns: Sequence[Column], order: Mapping[str, Iterable[object]]) -> list[Column]:
    ordered = list(columns)
    for name, labels in order.items():
        for position in locate(str(name), [column.name for column in columns]):
            ordered[position] = _arranged(columns[position], _as_labels(labels), extend=True)
    return ordered


def _by_label(columns: Sequence[Column], labels: list[str]) -> list[Column]:
    """Give each column the labels that are its own."""
    if len(columns) == 1:
        return [_arranged(columns[0], labels, extend=True)]
    keys = [set(map(context_key, column.values)) for column in columns]
    shares = [[label for label in labels if context_key(label) in own] for own in keys]
    if unknown := [label for label in labels if not any(label in share for share in shares)]:
        raise InputError(f"context_order has {quoted(unknown)}, which no context column holds")
    return [
        _arranged(column, share, extend=False) if share else column
        for column, share in zip(columns, shares, strict=True)
    ]


def _arranged(column: Column, labels: list[str], *, extend: bool) -> Column:
    """With `extend`, a label that no row has becomes an empty context."""
    spelling = {context_key(value): value for value in column.values}
    order = [x if x in column.values else spelling.get(context_key(x), x) for x in labels]
    if absent := [value for value in column.values if value not in order]:
        raise InputError(f"context_order lacks {quoted(absent)} of {column.name!r}: list them all")
    if len(set(order)) < len(order) or (not extend and len(order) > len(column.values)):
        raise InputError(f"context_order must list each of {quoted(column.values)} once")
    return column.relabel(column.values, order)


def _as_labels(order: Iterable[object]) -> list[str]:
    if not isinstance(order, Iterable) or isinstance(order, set | frozenset):
        raise InputError(f"context_order must be a list of labels, not {order!r}")
    entries = order.split(",") if isinstance(order, str) else order
    return [clean(joined_label(entry)) for entry in entries]


def combinations(columns: Sequence[Column]) -> int:
    return math.prod(len(column.values) for column in columns)


def sizes(columns: Sequence[Column]) -> str:
    listed = [f"{column.name!r} has {len(column.values)} values" for column in columns]
    return ", ".join(listed[:12]) + (", and so on" if len(listed) > 12 else "")
