"""Shared options spelled out in a function's signature and docstring, from their declarations."""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, NamedTuple, TypeVar, get_args

from qtsvd.errors import InputError

Public = TypeVar("Public", bound=Callable[..., Any])


class Declaration(NamedTuple):
    type: Any
    meaning: str


class _UnknownOptionError(InputError, TypeError):
    """Bad input to qtsvd, and what Python raises for an unknown keyword."""


def declarations(group: type) -> dict[str, Declaration]:
    """Return the options of one of the groups in `qtsvd.options`."""
    return {name: Declaration(*get_args(hint)) for name, hint in group.__annotations__.items()}


def given(options: Mapping[str, Any], group: type) -> dict[str, Any]:
    """Return those options that belong to the group and are not None."""
    return {name: options[name] for name in group.__annotations__ if options.get(name) is not None}


def check_known(keywords: Iterable[str], known: Collection[str]) -> None:
    if unknown := set(keywords) - set(known):
        raise _UnknownOptionError(f"unknown option {min(unknown)!r}: there are {', '.join(known)}")


def spelled_out(group: type, **defaults: Any) -> Callable[[Public], Public]:
    """Decorate a function or class that takes ``**options: Unpack[group]``.

    It then refuses other keywords, and `help` shows each option as an argument of its own. The
    docstring need only describe those that mean something special there. An option's default is
    None, unless it is given here.
    """

    def decorate(public: Any) -> Any:
        public.__doc__ = _documented(public.__doc__, group)
        if not isinstance(public, type):
            return _checked(public, group, defaults)
        public.__init__ = _checked(public.__init__, group, defaults)  # type: ignore[misc]
        return public

    return decorate


def _checked(function: Callable[..., Any], group: type, defaults: dict[str, Any]) -> Any:
    *own, _ = inspect.signature(function).parameters.values()
    # Without their types, which type checkers read from the source and which would fill a page.
    parameters = [one.replace(annotation=one.empty) for one in own]
    for name in group.__annotations__:
        keyword = inspect.Parameter.KEYWORD_ONLY
        parameters.append(inspect.Parameter(name, keyword, default=defaults.get(name)))
    signature = inspect.Signature(parameters)

    @functools.wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        check_known(keywords, signature.parameters)
        return function(*arguments, **defaults | keywords)

    checked.__signature__ = signature  # type: ignore[attr-defined]
    return checked


def _documented(docstring: str | None, group: type) -> str | None:
    """Add to the section "Args" each option that it does not describe."""
    if docstring is None:  # under python -OO
        return None
    head, _, rest = inspect.cleandoc(docstring).partition("Args:\n")
    section, _, tail = rest.partition("\n\n")
    described = re.findall(r"\w+", " ".join(re.findall(r"^    (\w[\w, ]*):", section, re.M)))
    wrapper = textwrap.TextWrapper(96, initial_indent=" " * 4, subsequent_indent=" " * 8)
    added = [
        wrapper.fill(f"{name}: {declared.meaning}")
        for name, declared in declarations(group).items()
        if name not in described
    ]
    return "\n".join([f"{head}Args:", section, *added, "", tail])
