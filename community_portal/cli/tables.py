"""Rows of text in columns."""

from collections.abc import Iterator

_WIDTH = 110


def table(rows: list[list[str]]) -> Iterator[str]:
    """Too wide a table continues below, with its first column repeated."""
    labels, *columns = zip(*rows, strict=True)
    margin = [label.ljust(max(map(len, labels))) for label in labels]
    lines = margin
    for column in columns:
        width = max(map(len, column)) + 2
        if lines is not margin and len(lines[0]) + width > _WIDTH:
            yield from ["", *lines]
            lines = margin
        lines = [line + cell.rjust(width) for line, cell in zip(lines, column, strict=True)]
    yield from ["", *lines]


def aligned(rows: list[list[str]], sides: str = "") -> list[str]:
    """`sides` has "<" or ">" for each column. By default only the first is set to the left."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = sides or "<".ljust(len(widths), ">")
    styles = [f"{side}{width}" for side, width in zip(sides, widths, strict=True)]
    return ["  ".join(map(format, row, styles)) for row in rows]
