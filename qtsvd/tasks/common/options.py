"""A result's filter as the keywords that give it again."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from qtsvd.errors import InputError
from qtsvd.options import GainOptions, SelectionOptions
from qtsvd.signatures import given
from qtsvd.tasks.common.result import FilterResult, plain

_IN_A_SUMMARY = ("transform", "encoding", "loader", "angle_bits", "phase_bits", "window", "degree")


def asked_filter(options: Mapping[str, Any], signed: bool = False) -> dict[str, Any]:
    """Return the options of a call that its result's threshold, method and gain do not tell."""
    asked = given(options, GainOptions) | given(options, SelectionOptions)
    for name in ("threshold", "method", "gain", "soft"):
        asked.pop(name, None)
    return plain(asked) | ({"signed": True} if signed else {})


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OneFilterResult(FilterResult):
    """A result with a `threshold`, and a summary of its `filter`."""

    asked: dict[str, Any] | None = field(default=None, metadata={"listed": False})
    """The call's further options of the filter. Counts that were decoded do not know them."""

    @property
    def options(self: Any) -> dict[str, Any]:
        """The same filter as plain values that survive JSON, to pass on as ``**result.options``.

        The threshold alone would not do, since the gain would then be the default step again.
        """
        summary, asked = self.filter, self.asked
        gain = summary.get("gain", "soft" if summary.get("soft") else "step")
        if gain == "function":
            raise InputError("a gain that is a function is no plain value: pass it again yourself")
        if asked is None:
            asked = {name: summary[name] for name in _IN_A_SUMMARY if summary.get(name)}
        options = {"method": summary.get("method"), "gain": gain, **asked}
        if "circuits" in summary:
            options["circuits"] = summary["circuits"]
        by_count = "rank" in asked or "top" in asked
        return options if by_count else {"threshold": plain(self.threshold), **options}
