"""Tables as text and as HTML, in which users' labels stay text."""

import html
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from qtsvd.errors import require

SHOWN_ROWS = 48


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    """Cells are text or numbers."""
    notes: Sequence[str] = ()

    def as_text(self, most: int | None = SHOWN_ROWS) -> str:
        lines = [list(map(printable, self.header)), *self._cells(most)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        sample = self.rows[0] if self.rows else self.header
        sides = ["<" if isinstance(cell, str) else ">" for cell in sample]
        body = [
            "  ".join(map("{:{}{}}".format, line, sides, widths)).rstrip()
            for line in [lines[0], ["-" * width for width in widths], *lines[1:]]
        ]
        return "\n".join([printable(self.title), "", *body, "", *map(printable, self._notes(most))])

    def as_html(self) -> str:
        def each(tag: str, texts: Sequence[str]) -> str:
            # MathJax would otherwise typeset what lies between two dollar signs.
            safe = (html.escape(text).replace("$", "<span>$</span>") for text in texts)
            return "".join(f"<{tag}>{text}</{tag}>" for text in safe)

        rows = "".join(f"<tr>{each('td', row)}</tr>" for row in self._cells(SHOWN_ROWS))
        return (
            f"<p>{each('b', [self.title])}</p><table><thead><tr>{each('th', self.header)}</tr>"
            f"</thead><tbody>{rows}</tbody></table>{each('div', self._notes(SHOWN_ROWS))}"
        )

    def _cells(self, most: int | None) -> list[list[str]]:
        columns = [_formatted(column) for column in zip(*self.rows[:most], strict=True)]
        return [list(row) for row in zip(*columns, strict=True)]

    def _notes(self, most: int | None) -> list[str]:
        hidden = len(self.rows) - len(self.rows[:most])
        return [f"({hidden:,} more rows)"] * bool(hidden) + list(self.notes)


class Tabular:
    """Prints as a table, in Jupyter too."""

    def table(self, count: int | None = None) -> Table:
        """Return the table. `count` sets the length of those that list only the largest entries."""
        raise NotImplementedError

    def to_frame(self) -> Any:
        """Return the whole table as a pandas DataFrame, with its title and notes in ``attrs``."""
        pandas = require("pandas", extra="tables", purpose="to_frame")
        title, header, rows, notes = self.table(sys.maxsize)
        frame = pandas.DataFrame(rows, columns=header)
        frame.attrs = {"title": title, "notes": list(notes)}
        return frame

    def __repr__(self) -> str:
        return self.table().as_text()

    def _repr_html_(self) -> str:
        return self.table().as_html()


def printable(text: str) -> str:
    """Spell out control characters, so that a label cannot steer a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def _formatted(column: Sequence[Any]) -> list[str]:
    if isinstance(column[0], str):
        return list(map(printable, column))
    if isinstance(column[0], int | np.integer):
        return [f"{cell:,}" for cell in column]
    largest = max(map(abs, column))
    if largest == 0 or 1e-3 <= largest < 1e3:
        style = ".4f"
    elif 1e3 <= largest < 1e7:
        style = ".1f"
    else:
        style = ".2e"
    return [format(cell, style) for cell in column]
