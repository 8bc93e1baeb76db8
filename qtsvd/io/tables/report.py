"""What loading dropped, merged or assumed."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass
class Report:
    notes: list[str] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    columns: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def count(self, name: str, number: int, what: str) -> None:
        """Record a number, with a note unless it is 0."""
        self.counts[name] += int(number)
        if number:
            self.note(f"{what}: {int(number)}")
