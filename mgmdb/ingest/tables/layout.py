"""How a text file is laid out: its delimiter, its header, and what lies above that."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import islice, pairwise

from mgmdb.errors import InputError
from mgmdb.ingest.report import fault_at, shown
from mgmdb.ingest.tables.options import Choices, FileOptions
from mgmdb.ingest.tables.roles import find_roles

WHITE_SPACE = " "
"""As a delimiter, any run of blanks and tabs."""
DELIMITERS = (",", "\t", ";", "|")
COMMENT_MARK = r"#|%(?![C-F][0-9A-F]%[89AB]|2[0-9A-F][A-Za-z%])"
"""A name from a URL, such as `%C3%89ire`, is no comment."""

_SAMPLE_ROWS = 200
_TITLE_ROWS = 5
_COMMENT = re.compile(rf"\s*(?:{COMMENT_MARK})")
_EDGE_DATA = re.compile(r"\s\{.*\}\s*$")
_WHOLE_NUMBER = re.compile(r"-?[0-9]+(\.0+|\.[0-9]+e\+[0-9]+)?")


@dataclass(frozen=True, slots=True)
class Layout:
    delimiter: str
    headers: list[str]
    skipped_lines: int
    """The header, and all that is above it."""
    has_header: bool = True
    title: str = ""
    """The first of the lines above the header that is no comment."""
    has_edge_data: bool = False
    """Rows end in a Python dict, as networkx writes them."""
    sizes: tuple[int, ...] = ()
    """The rows, columns and entries in the size line of a Matrix Market file."""


@dataclass(frozen=True, slots=True)
class _Row:
    last_line: int
    cells: list[str]

    @property
    def is_comment(self) -> bool:
        return bool(_COMMENT.match(self.cells[0]))

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


def inherited_layout(first: Layout, head: bytes, options: FileOptions) -> Layout | None:
    """That of a table's first file, for a later one that starts with a row to fit it."""
    lines = [line.decode() for line in head.splitlines()]
    rows = [row for row in _rows(lines, first.delimiter, options) if not row.is_comment]
    if rows and len(rows[0].cells) == len(first.headers):
        return replace(first, skipped_lines=0, title="")
    return None


def is_doubtful(layout: Layout, first: Layout) -> bool:
    """Whether a later file has no header, or what passed for one is a row such as `2,name`."""
    numbers = set(filter(_WHOLE_NUMBER.fullmatch, layout.headers)) - set(first.headers)
    return bool(numbers) or not (layout.has_header or layout.has_edge_data or layout.title)


def find_layout(file: str, name: str, head: bytes, options: FileOptions) -> Layout:
    lines = [line.decode() for line in head.splitlines()]
    if not any(line.strip() for line in lines):
        raise InputError(f"{file} is empty")
    given = [options.delimiter] if options.delimiter else []
    if hint := re.fullmatch(r'"?sep=(.)"?', lines[0]):  # Excel's
        lines[0], given = "", given or [hint[1]]
    samples = {each: _rows(lines, each, options) for each in given or (*DELIMITERS, WHITE_SPACE)}
    if layout := _matrix(lines, samples.get(WHITE_SPACE, [])):
        return layout
    titled = _under_title(samples)
    if options.header:
        found = [_under_header(name, rows, each, options) for each, rows in samples.items()]
        # The blanks in a title or in a column's name must not make a header of it.
        if layouts := list(filter(None, found[: len(DELIMITERS)])) or list(filter(None, found)):
            layout = max(layouts, key=lambda layout: len(layout.headers))
            is_prose = titled and len(layout.headers) > len(titled.headers) + 1
            return titled if titled and is_prose and layout.delimiter == WHITE_SPACE else layout
    if layout := _edge_list(lines, samples, options) or titled:
        return layout
    rows = [row for rows in samples.values() for row in rows if not row.is_comment]
    if not rows:
        raise InputError(f"{file} has nothing but comments")
    line = min(row.last_line for row in rows)
    raise fault_at(
        file,
        line,
        f"{shown(lines[line - 1])} is not a header that names a column of ids, such as id, or the "
        "two ends of an edge, such as source and target; name them with --id-column, or with "
        "--source-column and --target-column. For an edge list with no header, use --no-header",
    )


def _rows(lines: list[str], delimiter: str, options: FileOptions) -> list[_Row]:
    """The first rows that are not blank. This is lenient: the real reading finds the faults."""
    if delimiter == WHITE_SPACE:
        lines = [" ".join(re.sub(r"\s#(\s.*)?$", "", line).split()) for line in lines]
    reader = csv.reader(lines, delimiter=delimiter, quotechar=options.quote, skipinitialspace=True)
    rows = (_Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
    found: list[_Row] = []
    try:
        found.extend(islice((row for row in rows if row.filled), _SAMPLE_ROWS))
    except csv.Error:  # A very long field ends the sample.
        return found
    return found


def _under_header(
    name: str, rows: list[_Row], delimiter: str, options: FileOptions
) -> Layout | None:
    """The first row that names the keys, if what is above it is narrower or is set apart."""
    body = [row for row in rows if not row.is_comment]
    usual = Counter(row.filled for row in reversed(body)).most_common(1)[0][0] if body else 0
    after_gaps = (row for above, row in pairwise(rows[:12]) if row.last_line > above.last_line + 1)
    apart = next((row for row in after_gaps if _is_unmistakable(name, row, options)), None)
    widest_above, title, fallback = 0, "", None
    for number, row in enumerate(rows):
        cells = row.cells
        if row.is_comment:
            cells = [cells[0].lstrip("#% "), *cells[1:]]
            cells = cells[1:] if not cells[0] and delimiter == WHITE_SPACE else cells
            below = rows[number + 1 : number + 2]
            if not below or below[0].is_comment or len(cells) != len(below[0].cells):
                continue
        is_candidate = row.filled > widest_above or row is apart
        roles = find_roles(name, cells, Choices(options)) if is_candidate else None
        if apart and row.last_line < apart.last_line and not _is_unmistakable(name, row, options):
            roles = None
        # Any remark may have the word "id" in it.
        if roles and (roles.is_edges or not row.is_comment or delimiter != WHITE_SPACE):
            layout = Layout(delimiter, cells, row.last_line, title=title)
            if len(cells) >= usual and (len(cells) > 1 or not row.is_comment):
                return layout
            fallback = fallback or (None if row.is_comment or title else layout)
        if not row.is_comment:
            widest_above, title = max(widest_above, row.filled), title or row.cells[0]
    return fallback


def _is_unmistakable(name: str, row: _Row, options: FileOptions) -> bool:
    """Whether it has `id` or two ends, and no number."""
    if row.is_comment or any(map(_WHOLE_NUMBER.fullmatch, row.cells)):
        return False
    roles = find_roles(name, row.cells, Choices(options))
    return roles is not None and (roles.is_edges or row.cells[roles.keys[0]].lower() == "id")


def _edge_list(
    lines: list[str], samples: dict[str, list[_Row]], options: FileOptions
) -> Layout | None:
    data = [line for line in lines if line.strip() and not _COMMENT.match(line)]
    has_edge_data = bool(data) and all(map(_EDGE_DATA.search, data))
    if has_edge_data:
        samples = {" ": _rows([_EDGE_DATA.sub("", line) for line in data], " ", options)}
    # A weight may have a decimal comma, so the comma is tried late.
    for delimiter in sorted(samples, key=lambda each: (each == WHITE_SPACE, each == ",")):
        rows = [row.cells for row in samples[delimiter] if not row.is_comment]
        if not rows or len(rows[0]) < 2:
            continue
        if delimiter == "\t" and WHITE_SPACE in samples and min(map(len, rows)) < 2:
            continue
        if not options.header or has_edge_data or _starts_with_an_edge(rows):
            headers = _edge_headers(max(map(len, rows)))
            return Layout(delimiter, headers, 0, has_header=False, has_edge_data=has_edge_data)
    return None


def _edge_headers(width: int) -> list[str]:
    return ["source", "target", *(f"column{number}" for number in range(3, width + 1))]


def _matrix(lines: list[str], sample: list[_Row]) -> Layout | None:
    """Three integers above the edges, marked by the banner or by standing above pairs."""
    rows = [row for row in sample if not row.is_comment]
    if not rows or not re.fullmatch(r"([0-9]{1,18} ){3}", " ".join(rows[0].cells) + " "):
        return None
    widths = {len(row.cells) for row in rows[1:]}
    if widths != {2} and not re.match("%+MatrixMarket", lines[0]):
        return None
    headers, sizes = _edge_headers(max(widths, default=2)), tuple(map(int, rows[0].cells))
    return Layout(WHITE_SPACE, headers, rows[0].last_line, has_header=False, sizes=sizes)


def _under_title(samples: dict[str, list[_Row]]) -> Layout | None:
    """An edge list below a few lines that have neither the shape of an edge nor of its header."""
    for delimiter in sorted(samples, key=lambda each: (each == WHITE_SPACE, each == ",")):
        rows = [row for row in samples[delimiter] if not row.is_comment]
        width = len(rows[-1].cells) if rows else 0
        count = next((at for at, row in enumerate(rows) if len(row.cells) == width), 0)
        if width < 2 or not 0 < count <= _TITLE_ROWS:
            continue
        if any(_WHOLE_NUMBER.fullmatch(row.cells[0]) for row in rows[:count]):
            continue
        if _starts_with_an_edge([row.cells for row in rows[count:]]):
            skipped, title = rows[count - 1].last_line, delimiter.join(rows[0].cells)
            return Layout(delimiter, _edge_headers(width), skipped, has_header=False, title=title)
    return None


def _starts_with_an_edge(rows: list[list[str]]) -> bool:
    """A header is not made of numbers, and its names do not come again as nodes."""
    if all(map(_WHOLE_NUMBER.fullmatch, rows[0][:2])):
        return True
    sources, targets = ({row[side] for row in rows[1:] if len(row) > 1} for side in (0, 1))
    start, end = rows[0][:2]
    comes_again = {start, end} & (sources | targets) and rows[0] not in rows[1:]
    return bool(comes_again and (sources | {start}) & (targets | {end}))
