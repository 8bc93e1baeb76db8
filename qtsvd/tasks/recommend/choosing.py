"""The method that the options of a recommendation ask for."""

from typing import Any

from qtsvd.algorithms.filtering import MAX_ROUNDS, check_signed
from qtsvd.checks import as_integer
from qtsvd.errors import InputError
from qtsvd.numerics.filters import Filter
from qtsvd.numerics.reflections import ReflectionFilter
from qtsvd.tasks.recommend.designed import Designed
from qtsvd.tasks.recommend.method import Method
from qtsvd.tasks.recommend.reflections import Reflections


def method_of(signed: Any, amplify: Any = 0, **options: Any) -> Method:
    """Check those of a task's options that say how to filter."""
    if amplify is None or amplify is False:
        amplify = 0
    elif not isinstance(amplify, str) or amplify != "auto":
        amplify = as_integer(amplify, "amplify, unless 'auto',", 0, MAX_ROUNDS)
    check_signed(signed, amplify)
    if ReflectionFilter.is_asked_for(**options):
        if amplify:
            raise InputError(
                "random reflections discard no shots, so there is nothing to amplify: leave out "
                "amplify"
            )
        return Reflections(ReflectionFilter.of(**options), signed=True)
    if amplify and options.get("mitigate"):
        raise InputError(
            "mitigate cannot correct an amplified run, whose rounds mix signal and noise: leave "
            "out amplify"
        )
    return Designed(Filter.of(**options), bool(signed), amplify)
