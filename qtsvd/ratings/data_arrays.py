"""The values and labels of an xarray DataArray, read without importing xarray."""

from typing import Any

import numpy as np

from qtsvd.checks import Array, as_numbers
from qtsvd.errors import InputError
from qtsvd.ratings.labels import Labels, find_label, joined_label


def is_data_array(data: object) -> bool:
    return hasattr(type(data), "get_index") and hasattr(type(data), "dtype")


def users_first(array: Any, user: str | None = None, item: str | None = None) -> Any:
    """Put the dimension of users first, and that of items second.

    Unless they are given, they are those whose names start with "user" and "item". Without such
    names, they are the first two.
    """
    if array.ndim < 2:
        raise InputError(f"the DataArray has the dimensions {array.dims}: it needs users and items")
    names = [str(dimension) for dimension in array.dims]
    asked = {"user": user, "item": item}
    found = {role: find_label(name, names, "dimension") for role, name in asked.items() if name}
    if len(set(found.values())) < len(found):
        raise InputError(f"{user!r} is given twice: give it one role")
    for position, name in enumerate(names):
        for role in asked:
            if name.lower().startswith(role) and position not in found.values():
                found.setdefault(role, position)
    others = (position for position in range(array.ndim) if position not in found.values())
    first_two = [found[role] if role in found else next(others) for role in asked]
    return array.transpose(*(array.dims[position] for position in first_two), ...)


def mode_labels(array: Any) -> list[Labels]:
    """Return the coordinates of each dimension as text. A matrix has the one context "all"."""
    modes = []
    for index in map(array.get_index, array.dims):
        is_stacked = index.nlevels > 1
        modes.append(tuple(map(joined_label, index if is_stacked else index.astype(str))))
    return modes if array.ndim > 2 else [*modes, ("all",)]


def rated_values(array: Any) -> tuple[Array, Array]:
    """Return the tensor with 0 for NaN, and which entries are rated.

    Where nothing is NaN, 0 stands for no rating, as it does in any other dense array.
    """
    values = np.atleast_3d(as_numbers(array, "the rating tensor"))
    unrated = np.isnan(values)
    return np.where(unrated, 0, values), ~unrated if unrated.any() else values != 0
