"""Reads a text file into a table of texts, and leaves out what is not part of the table."""

import ast
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mgmdb.errors import InputError
from mgmdb.ingest import columns
from mgmdb.ingest.admin.header import looks_like_header
from mgmdb.ingest.files import TextFiles
from mgmdb.ingest.records import Records, read_records
from mgmdb.ingest.report import ImportReport, fault_at, place, shown
from mgmdb.ingest.sources import Source
from mgmdb.ingest.tables import gremlin
from mgmdb.ingest.tables.layout import (
    COMMENT_MARK,
    WHITE_SPACE,
    Layout,
    find_layout,
    inherited_layout,
    is_doubtful,
)
from mgmdb.ingest.tables.numbers import all_match, holds
from mgmdb.ingest.tables.options import FileOptions
from mgmdb.ingest.tables.table import Places, Table, with_nulls

_COMMENT = re.compile(rf"(?m)^[ \t]*(?:{COMMENT_MARK}).*".encode())
_TAG = re.compile(rb"\s*[#%][^\s#%]")
_LAST_WORDS = re.compile(rb"(?m) #( .*)?$")
_EDGE_DATA = re.compile(rb"(?m)(?<![ \t])[ \t]++(\{.*\})[ \t]*$")
_TOTAL = re.compile(r"((grand|sub) ?)?totals?:?|sum:?", re.IGNORECASE)
_NO_TEXTS = pa.array([], pa.large_string())


class TextReader:
    def __init__(self, files: TextFiles, options: FileOptions, report: ImportReport) -> None:
        self._files, self._options, self._report = files, options, report
        self._firsts: dict[str, tuple[str, Layout]] = {}
        """By table in parts, the first of its files that has a header."""

    def _layout(self, source: Source) -> Layout:
        """A later file of a table may go on where the first left off, with no header."""
        file, head = source.file, self._files.head(source.file)
        first_file, first = self._firsts.get(source.name, ("", None))
        inherited = first and inherited_layout(first, head, self._options)
        try:
            layout = find_layout(file, source.name, head, self._options)
        except InputError:
            if not (inherited and source.is_part):
                raise
        else:
            if not (inherited and is_doubtful(layout, inherited)):
                if layout.has_header and (source.is_part or source.is_named):
                    self._firsts.setdefault(source.name, (file, layout))
                return layout
        self._report.notices.append(f"{file} has no header, so it takes that of {first_file}")
        return inherited

    def read(self, source: Source) -> Table:
        file, name, is_named = source.file, source.name, source.is_named
        layout = self._layout(source)
        if looks_like_header(layout.headers):
            is_first = layout.skipped_lines == 1
            advice = "so use --nodes" if is_first else "which must be the file's first line"
            cause = f"this is a header for neo4j-admin, {advice}"
            raise fault_at(file, layout.skipped_lines, cause)
        if layout.title and not layout.has_header:
            self._report.notices.append(
                f"{place(file, layout.skipped_lines + 1)} starts an edge list; "
                f"the lines above it, from {shown(layout.title)} on, were left out"
            )
        elif layout.title:
            self._report.notices.append(
                f"{place(file, layout.skipped_lines)} is the header; "
                f"the lines above it, from {shown(layout.title)} on, were left out"
            )
        width = len(layout.headers) + layout.has_edge_data
        pieces: list[list[pa.Array]] = [[_NO_TEXTS] for _ in range(width)]
        lines, short = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
        tags: list[bytes] = []
        blocks = _body(self._files.blocks(file), layout, tags)
        for records in self._records(file, blocks, layout, width):
            for index, piece in enumerate(pieces):
                piece.append(records.column(index))
            lines.append(records.lines.copy())
            short.append(records.lines[records.widths < _named_width(layout)])
        texts = [pa.concat_arrays(pieces.pop(0)) for _ in range(width)]
        places = Places([file], [0], np.concatenate(lines))
        table = Table(name, is_named, layout.headers, texts, places, layout.delimiter)
        self._check_short_rows(table, np.concatenate(short), layout)
        self._check_for_tags(table, tags)
        self._check_for_stray_quotes(table)
        if gremlin.is_gremlin(layout.headers):
            return gremlin.declared(table, place(file, layout.skipped_lines))
        table = replace(table, columns=list(map(columns.without_empty, texts)))
        table = with_nulls(table, self._options.null_value)
        if layout.has_header:
            table = gremlin.with_type_suffixes(table)
            return self._without_totals(replace(table, headers=self._cleaned(table)))
        if layout.sizes:
            self._check_matrix(table, layout)
        else:
            self._check_for_sizes(table)
        table = _with_edge_data(table) if layout.has_edge_data else _with_weights(table)
        is_guess = self._options.header and not layout.has_edge_data
        if "column3" in table.headers or (is_guess and not _starts_with_numbers(table)):
            self._report.notices.append(
                f"{file} has no header, so its first two columns were read as the ends of edges; "
                "if its first row is one, name them with --source-column and --target-column"
            )
        return table

    def _records(
        self, file: str, blocks: Iterator[bytes], layout: Layout, width: int
    ) -> Iterator[Records]:
        options = replace(
            self._options, delimiter=layout.delimiter, multiline_fields=True, trim_strings=True
        )
        if gremlin.is_gremlin(layout.headers):
            options = replace(options, trim_strings=self._options.trim_strings)
        comments: list[int] = []
        long_rows = 0
        for records in read_records(file, blocks, options):
            keep = ~records.is_blank
            first = records.column(0)
            if layout.has_header:
                # A row such as `#python,#java` or `"# Title",1` is data.
                marked = _rows_where(pc.starts_with(first, "#"))
                marked = marked[~records.quoted[records.starts[marked]]]
                is_remark = [
                    first[row].as_py()[:2] in ("# ", "#") or records.widths[row] == 1
                    for row in marked
                ]
                remarks = marked[np.array(is_remark, bool) & (width > 1)]
                comments += records.lines[remarks].tolist()
                keep[remarks] = False
                for row in _rows_where(pc.equal(first, layout.headers[0])):
                    keep[row] &= width == 1 or records.cells(row) != layout.headers
            records = records if keep.all() else records[keep]
            if len(long := records.rows_wider_than(width)) and not options.ignore_extra_columns:
                extra = next(filter(None, records.cells(long[0])[width:]))
                raise fault_at(
                    file,
                    records.lines[long[0]],
                    f"the value {shown(extra)} lies beyond the last column; quote any value that "
                    "holds the delimiter, check --delimiter, or use --ignore-extra-columns",
                )
            long_rows += len(long)
            yield records
        if long_rows:
            self._report.notices.append(f"{file}: rows' extra columns left out: {long_rows:,}")
        if comments:
            self._report.notices.append(
                f"{place(file, comments[0])}: comments left out, from here on: {len(comments):,}"
            )

    def _check_short_rows(self, table: Table, lines: np.ndarray, layout: Layout) -> None:
        if not len(lines):
            return
        file = table.places.files[0]
        if len(table) > 1 and lines[0] == table.places.numbers[-1]:
            cells = [column[-1].as_py() or "" for column in table.columns]
            text = layout.delimiter.join(cells).rstrip(layout.delimiter)
            cause = f"the last row, {shown(text)}, is shorter than all the others"
            advice = "if it is whole, give the row its missing delimiters"
            raise fault_at(
                file, lines[0], f"{cause}; the file may be cut off, or have a footer; {advice}"
            )
        if not layout.has_header:
            cause = "this row is shorter than others, so the file is no edge list"
            advice = "give it a header, or if it is an adjacency list, load it with networkx"
            raise fault_at(file, lines[0], f"{cause}; {advice}")
        self._report.notices.append(
            f"{place(file, lines[0])}: short rows, read as lacking their last values, "
            f"from here on: {len(lines):,}"
        )

    def _check_for_tags(self, table: Table, tags: list[bytes]) -> None:
        """Where ids are words, a line such as `#python #java` may have been an edge."""
        if tags and not _starts_with_numbers(table):
            self._report.notices.append(
                f"{table.places}: lines such as {shown(tags[0].decode())} were left out as "
                f"comments: {len(tags):,}; if they are rows, put their first value in quotes"
            )

    def _check_for_stray_quotes(self, table: Table) -> None:
        """Many programs never quote between tabs, so two marks of inches would join their rows."""
        for texts in table.columns if table.delimiter in "\t|" else ():
            if holds(texts, "\r\n") and holds(texts, table.delimiter):
                joined = pc.match_substring_regex(texts, f"[\r\n].*[{table.delimiter}]")
                if (row := pc.index(joined, True).as_py()) >= 0:
                    self._report.notices.append(
                        f"{table.places.of(row)}: the quoted value {shown(texts[row].as_py())} "
                        "seems to hold other rows; if nothing is quoted, use --quote '\\0'"
                    )
                    return

    def _check_matrix(self, table: Table, layout: Layout) -> None:
        rows, columns, entries = layout.sizes
        where = place(table.places.files[0], layout.skipped_lines)
        if entries != len(table):
            raise InputError(
                f"{where}: as a Matrix Market size line, this promises {entries:,} edges, but "
                f"{len(table):,} follow; the file may be cut off, or be no edge list"
            )
        advice = f"; --ends {table.name}=Row,Column keeps rows and columns apart"
        self._report.notices.append(
            f"{where} gives a matrix's size. Each entry is one relationship, even if the matrix is "
            f"symmetric, and a node with no entry is left out{advice if rows != columns else ''}"
        )

    def _check_for_sizes(self, table: Table) -> None:
        first = [texts[0].as_py() for texts in table.columns[:3] if len(table) > 1]
        count = str(len(table) - 1)
        is_square = first[2:] == [count] and first[0] == first[1]
        if is_square or (len(table) > 10 and count in first[1:]):
            self._report.notices.append(
                f"{table.places.of(0)} was read as an edge; "
                "if it gives the numbers of nodes and edges, put a # in front of it"
            )

    def _cleaned(self, table: Table) -> list[str]:
        """Spreadsheets and SQL tools capitalise names, and Cypher tells the cases apart."""
        names = [" ".join(header.split()) for header in table.headers]
        lowered = [name.lower() for name in names]
        is_capitalised = all(n.isupper() or n.istitle() or n.upper() == n for n in names)
        if self._options.keep_header_case or not is_capitalised or lowered == names:
            return names
        if len(set(lowered)) < len(set(names)):
            return names
        self._report.notices.append(
            f"{table.places}: the column names were put in lower case; "
            "--keep-header-case keeps them as they are"
        )
        return lowered

    def _without_totals(self, table: Table) -> Table:
        last = [column[-1].as_py() for column in table.columns] if len(table) > 1 else []
        index, word = next(((i, cell) for i, cell in enumerate(last) if cell), (0, ""))
        if not _TOTAL.fullmatch(word):
            return table
        where = f"{table.places.of(len(table) - 1)}: the row {shown(word)}"
        is_odd = index or all_match(table.columns[0][:-1].drop_null(), "[0-9]+")
        if not is_odd or table.columns[0][:-1].null_count:
            self._report.notices.append(f"{where} was read as data; remove it if it holds totals")
            return table
        self._report.notices.append(f"{where} holds totals, and was left out")
        places = replace(table.places, numbers=table.places.numbers[:-1])
        return replace(table, columns=[column[:-1] for column in table.columns], places=places)


def _rows_where(is_true: pa.BooleanArray) -> np.ndarray:
    return pc.indices_nonzero(is_true).to_numpy().astype(np.int64)


def _starts_with_numbers(table: Table) -> bool:
    return all(all_match(texts[:1], r"-?\d[\d.e+]*") for texts in table.columns[:2])


def _named_width(layout: Layout) -> int:
    return max(index for index, header in enumerate(layout.headers) if header) + 1


def _body(blocks: Iterator[bytes], layout: Layout, tags: list[bytes]) -> Iterator[bytes]:
    """Lines that are no rows are emptied, so that the rest keep their numbers.

    `tags` is given the comments that have no blank after their mark.
    """
    to_skip = layout.skipped_lines
    for block in blocks:
        if to_skip:
            above = re.compile(rb"[^\r\n]*(?:\r\n?|\n)").finditer(block)
            ends = [match.end() for _, match in zip(range(to_skip), above, strict=False)]
            yield b"\n" * len(ends)
            block, to_skip = block[ends[-1] :], to_skip - len(ends)
        is_spaced = layout.delimiter == WHITE_SPACE
        if is_spaced or not layout.has_header:
            if b"\r" in block:
                block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if b"#" in block or b"%" in block:
                tags += filter(_TAG.match, _COMMENT.findall(block))
                block = _COMMENT.sub(b"", block)
        if layout.has_edge_data:
            block = _EDGE_DATA.sub(lambda data: b' "%s"' % data[1].replace(b'"', b'""'), block)
        if is_spaced:
            block = _single_spaced(block)
        if block:
            yield block


def _single_spaced(block: bytes) -> bytes:
    if b'"' in block:
        block = re.sub(rb'("[^"\n]*")|[ \t]+', lambda match: match[1] or b" ", block)
    else:
        block = block.replace(b"\t", b" ")
        while b"  " in block:
            block = block.replace(b"  ", b" ")
        block = _LAST_WORDS.sub(b"", block) if b"#" in block else block
    return block.replace(b"\n ", b"\n").removeprefix(b" ")


def _with_weights(table: Table) -> Table:
    if len(table.headers) == 3 and all_match(table.columns[2].drop_null(), r"[-+0-9.,eE]+"):
        return replace(table, headers=["source", "target", "weight"])
    return table


def _with_edge_data(table: Table) -> Table:
    """Spread the dicts of networkx's `write_edgelist` into columns."""
    texts, codes = columns.distinct(table.columns[-1])
    maps = []
    for code, text in enumerate(texts):
        try:
            maps.append(dict(ast.literal_eval(text or "{}")))
        except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
            cause = f"{shown(text)} is not a dict of plain values"
            raise table.places.fault(int(np.argmax(codes == code)), cause) from None
    keys = list(dict.fromkeys(key for each in maps for key in each))
    spread = [[maps[code].get(key) for code in codes.tolist()] for key in keys]
    headers = [*table.headers, *map(str, keys)]
    return replace(table, headers=headers, columns=[*table.columns[:-1], *spread])
