"""Results in a notebook."""

from collections.abc import Iterable
from itertools import islice

MOST_ROWS = 12


def table(caption: str, header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """The first rows as HTML, in which all text stays text."""
    from html import escape

    def row(cells: Iterable[object], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"

    shown = list(islice(rows, MOST_ROWS + 1))
    shown[MOST_ROWS:] = [["…"]] if len(shown) > MOST_ROWS else []
    body = "".join(row(cells, "td") for cells in shown)
    return f"<table><caption>{escape(caption)}</caption>{row(header, 'th')}{body}</table>"
