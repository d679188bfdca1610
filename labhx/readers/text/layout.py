"""Where a table lies among the first rows of a file or a sheet: its header, its units and its first row."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from labhx.core.errors import InputError
from labhx.files.limits import MOST_COLUMNS
from labhx.files.reading import NoRowsError
from labhx.readers.options import ReadOptions
from labhx.readers.text.cells import COMMENT, Row, is_comment, is_gap, is_unit, is_value, is_word, unbracketed
from labhx.readers.text.split import filled_width, split_names

_NOTES = re.compile(r"(?i)note|comment|remark|bemerk|kommentar|event")


@dataclass
class Shape:
    """What the rows of data have in common."""

    cells: int
    """In most rows, counting empty ones at the end."""
    width: int
    numeric: list[int]
    """The columns that hold numbers or times."""

    def _count(self, cells: list[str]) -> tuple[int, int]:
        own = [cells[index] for index in self.numeric if index < len(cells)]
        return sum(map(is_value, own)), sum(map(is_word, own))

    def is_data(self, row: Row) -> bool:
        """Whether `row` is beyond doubt one of the table's."""
        if len(row.cells) <= self.numeric[-1] or is_comment(row) or row.first.endswith((":", "=")):
            return False
        values, _ = self._count(row.cells)
        return 2 * values > len(self.numeric) and not (self.numeric[0] == 0 and is_word(row.cells[0]))

    def names_in(self, row: Row) -> list[str] | None:
        """The cells of `row`, if they could head the table."""
        cells = row.cells
        if is_comment(row) and not cells[0].startswith("# of "):
            cells = [COMMENT.sub("", cells[0], count=1).strip(), *cells[1:]]
        if row.text and filled_width(cells) != self.width and len(cells) != self.cells:
            cells = split_names(row.text.lstrip("#%/ "), self.width) or cells
        values, words = self._count(cells)
        if 2 * words > len(self.numeric) or (words > 1 and not values):
            return cells
        channels = [cell for cell in cells if is_value(cell)]  # as in: time,101,102
        whole = all(map(str.isdigit, channels)) and len(set(channels)) == len(channels)
        full = filled_width(cells) == self.width == words + values and not cells[0].endswith(":")
        return cells if words and whole and full and is_word(cells[0]) and not is_comment(row) else None


@dataclass
class Layout:
    shape: Shape
    names: list[str]
    units: list[str | None]
    first_line: int
    heading: list[Row]
    """The rows of names and units, which may come again further down."""
    found: dict[str, str]


def find_layout(path: Path, rows: list[Row], options: ReadOptions) -> Layout:
    """The layout of the table that starts among `rows`, as far as `options` do not state it."""
    rows = [row for row in rows if row.first]
    if not rows:
        raise NoRowsError(f"{path.name} is empty")
    if max(len(row.cells) for row in rows) > MOST_COLUMNS:
        raise InputError(f"{path.name} has more than {MOST_COLUMNS} columns. Each reading needs a row of its own")
    least = options.first_line or max(options.header or 0, options.units_line or 0) + 1
    below = [row for row in rows if row.line >= least]
    if not below:
        raise NoRowsError(f"{path.name} has no rows of data from line {least} on")
    shape = _shape(below)
    start = _start(below, shape, options)
    above = [row for row in rows if row.line < start.line and row.line != options.units_line]
    if options.header is None:
        header = _header(above, shape, options.units_line is None)
        if header is None and not options.first_line and _names_channels(start, below, shape):
            header = start
    else:
        header = _row(path, rows, "header", options.header)
    after = [row for row in rows if header and row.line > header.line and not is_comment(row)]
    if options.units_line is not None:
        units = _row(path, rows, "units_line", options.units_line)
    else:
        next_ = [row for row in above if header and row.line > header.line and _is_units(row)]
        units = next_[0] if next_ and (not after or next_[0].line <= after[0].line) else None
        if not units and after and after[0].line < start.line and not any(map(is_value, after[0].cells)):
            words = [cell for cell in after[0].cells if is_word(cell)] or [after[0].first]
            units = after[0] if any(map(is_unit, words)) else None
    heading = [row for row in (header, units) if row]
    if heading:
        # Further rows of words below the names, such as descriptions, belong to the heading.
        for row in after:
            if row.line < start.line and row not in heading:
                if not shape.names_in(row) or len(set(row.cells)) == 1 or any(map(is_value, row.cells)):
                    break
                heading.append(row)
        first = max(row.line for row in heading) + 1
    else:
        first = start.line
        for row in reversed(above):
            if len(row.cells) != shape.cells or row.first.endswith(":") or not any(map(is_value, row.cells)):
                break
            first = row.line
    first = options.first_line or first
    names = _names(path, header, above, [row for row in rows if row.line >= first], shape)
    stated = _spread(units, shape) if units else []
    found = {"header": str(header.line if header else 0), "first_line": str(first)}
    return Layout(
        shape,
        names,
        [unbracketed(cell) or None for cell in (stated + [""] * len(names))[: len(names)]],
        first,
        heading,
        found | ({"units_line": str(units.line)} if units else {}),
    )


def _row(path: Path, rows: list[Row], key: str, line: int) -> Row | None:
    row = next((row for row in rows if row.line == line), None)
    if line and row is None:
        raise InputError(f"{path.name}: {key} = {line}, but that line is empty or is not near the start of the file")
    return row


def _shape(rows: list[Row]) -> Shape:
    rows = [row for row in rows if not is_comment(row)] or rows
    sample = rows[:: len(rows) // 40 + 1]
    counted = [(row, sum(map(is_value, row.cells))) for row in sample]
    weights: Counter[int] = Counter()
    for row, values in counted:
        weights[len(row.cells)] += min(values, 3)
    if not weights.total():
        cells = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
        return Shape(cells, max(filled_width(row.cells) for row in rows if len(row.cells) == cells), [])
    cells = weights.most_common(1)[0][0]
    most = sorted(values for row, values in counted if len(row.cells) == cells and values)
    typical = [
        row.cells for row, values in counted if len(row.cells) == cells and 2 * values > most[len(most) * 3 // 4]
    ]
    numeric = [
        index
        for index, column in enumerate(zip(*typical, strict=True))
        if (values := sum(map(is_value, column))) and 2 * values >= sum(not is_gap(cell) for cell in column)
    ]
    return Shape(cells, max(map(filled_width, typical)), numeric)


def _start(rows: list[Row], shape: Shape, options: ReadOptions) -> Row:
    """The first row that is surely data."""
    if options.first_line or options.header == 0:
        return next((row for row in rows if options.first_line or any(map(is_value, row.cells))), rows[0])
    if not shape.numeric:
        wide = [row for row in rows if len(row.cells) == shape.cells and not is_comment(row)]
        return rows[0] if options.header else wide[1] if len(wide) > 1 else Row(rows[-1].line + 1, [])
    at = next((index for index, row in enumerate(rows) if shape.is_data(row)), None)
    if at is None:
        return next(row for row in rows if any(map(is_value, row.cells)))
    if options.header is None:
        # Settings above a table may look like its rows, the more so if it is narrow.
        headed = [names for row in rows[:at] if (names := shape.names_in(row))]
        for index in range(at + 1, min(at + 30, len(rows) - 1)):
            names = None if is_comment(rows[index]) else shape.names_in(rows[index])
            if names and names not in headed and not any(map(is_value, names)):
                later = [row for row in rows[index:][:60] if shape.is_data(row)]
                apart = rows[index].line > rows[index - 1].line + 1
                fewer = len(later) > sum(map(shape.is_data, rows[:index]))
                if fewer and (not headed or (shape.width <= 2 and apart)):
                    return later[0]
    return rows[at]


def _is_units(row: Row) -> bool:
    filled = [cell.lstrip("# ") for cell in row.cells if cell and not re.fullmatch(r"(?i)units?:?|einheit|1", cell)]
    known = sum(map(is_unit, filled))
    return (
        2 * known > len(filled)
        and (set(filled) != {"-"} or len(filled) == len(row.cells))
        and not any(map(is_value, filled))
    )


def _header(above: list[Row], shape: Shape, seek_units: bool) -> Row | None:
    if not shape.numeric:
        return above[-1] if above else None
    named = [(row, names) for row in above if (names := shape.names_in(row)) and not row.first.endswith(":")]
    named = named or [(row, names) for row in above if (names := shape.names_in(row))]
    plain = [(row, names) for row, names in named if not is_comment(row)]
    if plain and (len(plain) > 1 or not _is_units(plain[0][0])):
        named = plain
    named = [(row, names) for row, names in named if sum(map(is_value, names)) <= sum(map(is_word, names)) - 1] or named
    named = [(row, names) for row, names in named if filled_width(names) <= shape.cells] + named[-1:]
    named = list({row.line: (row, names) for row, names in named}.values())
    if not named:
        return None
    row, names = named.pop()
    while named:
        upper, others = named.pop()
        distinct, rival = len(set(names) - {""}), len(set(others) - {""})
        if upper.line < row.line - 2:
            break
        # Letters such as T, V and A are names rather than units if only a title stands above them.
        plausible = others == upper.cells or max(map(len, names)) > 1
        if seek_units and plausible and 2 * rival > distinct and _is_units(row):
            row, names, seek_units = upper, others, False
        elif rival > distinct and rival >= shape.width and others == upper.cells:
            row, names = upper, others
    return row


def _names_channels(start: Row, rows: list[Row], shape: Shape) -> bool:
    """Whether `start` is a header like 101,102,103: whole numbers that count up, above numbers with decimals."""
    columns = [index for index in shape.numeric if index < len(start.cells) and is_value(start.cells[index])]
    if len(columns) < 2 or not all(re.fullmatch(r"[0-9]{1,5}", start.cells[index]) for index in columns):
        return False
    later = [row.cells for row in rows if row.line > start.line and len(row.cells) == shape.cells][:20]
    counts = all(int(start.cells[b]) == int(start.cells[a]) + 1 for a, b in pairwise(columns))
    return counts and bool(later) and all(re.search("[.,]", cells[index]) for cells in later for index in columns)


def _spread(row: Row, shape: Shape) -> list[str]:
    cells = (shape.numeric and shape.names_in(row)) or row.cells
    if row.text and len(cells) < shape.width and not re.search("[,;\t|]", row.text):
        return []  # Spaces do not show which columns have no unit.
    return ["" if cell in ("-", "[-]") or not cell.strip("#") else cell for cell in cells]


def _names(path: Path, header: Row | None, above: list[Row], body: list[Row], shape: Shape) -> list[str]:
    if not body:
        raise NoRowsError(f"{path.name} has a header but no rows of data")
    if header is None:
        return [""] * shape.width
    names = (shape.numeric and shape.names_in(header)) or header.cells
    if header.text and len(names) < shape.width:
        names = split_names(header.text, shape.width) or names
    count = filled_width(names)
    short = count > shape.cells and not (
        all(map(_NOTES.search, names[shape.cells : count]))
        or any(len(row.cells) >= count and is_word(row.cells[count - 1]) for row in body)
        or 3 * sum(len(row.cells) == count for row in body) >= len(body)
    )
    if short or (shape.numeric and len(names) <= shape.numeric[-1]):
        row = next((row for row in body if len(row.cells) == shape.cells), body[0])
        raise InputError(
            f"{path.name}, line {row.line}: the row has {len(row.cells)} cells but the header in line {header.line} "
            f"has {count}, and most rows do not fit it. If commas both separate cells and mark decimals, save it with "
            "decimal points. Otherwise state `separator` or `header` in [data]"
        )
    width = max(count, min(shape.width, len(names)))
    groups = next((row for row in above if row.line == header.line - 1 and len(row.cells) == len(names)), None)
    names = names[:width]
    return _grouped(names, groups.cells) if groups and sum(map(is_word, groups.cells)) > 1 else names


def _grouped(names: list[str], groups: list[str]) -> list[str]:
    """Names that repeat or are missing get the group's name from the row above: "Hot in" and "Cold in"."""
    counts, group, result = Counter(names), "", []
    for name, cell in zip(names, groups, strict=False):
        group = cell or group
        result.append(cell if not name else f"{group} {name}".strip() if counts[name] > 1 else name)
    return result
