"""From bytes to fields: compression, encodings, line breaks and quoting."""

import csv
import gzip
import io
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mgmdb.errors import InputError
from mgmdb.ingest import CsvOptions, files
from mgmdb.ingest.records import read_records

TEXT = "name,city\nZoë,Besançon €\nBo,Rome\n"
NODES = [{"name": "Zoë", "city": "Besançon €"}, {"name": "Bo", "city": "Rome"}]


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.fixture(params=[files.BLOCK_SIZE, 5])
def any_block_size(request, monkeypatch):
    monkeypatch.setattr(files, "BLOCK_SIZE", request.param)


FORMS = {
    "plain": TEXT,
    "no last break": TEXT[:-1],
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "empty lines": "\n" + TEXT.replace("\n", "\n\n"),
    "gzip": gzip.compress(TEXT.encode()),
    "zip": zipped(people=TEXT),
    **{name: TEXT.encode(name) for name in ["utf-8-sig", "utf-16", "utf-32", "utf-16-be"]},
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_text_however_it_is_saved(load, any_block_size, form):
    imported = load({"n": FORMS[form]})
    assert (imported.nodes, imported.report.notices) == (NODES, [])


def test_text_that_is_not_unicode_is_windows_1252(load, any_block_size):
    imported = load({"n": TEXT.encode("cp1252")})
    assert imported.nodes == NODES
    assert "Windows-1252" in imported.report.notices[0]
    assert load({"n": "a\nДа".encode("cp1251")}, input_encoding="cp1251").nodes == [{"a": "Да"}]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (TEXT.encode() + b"\xe9,x\n", {}, "n, line 4: the bytes e9 are not utf-8"),
        (b"a\n\xe9\n", {"input_encoding": "UTF-8"}, "line 2: the bytes e9"),
        (b"a\n\x81\n", {}, "line 2: the bytes 81 are not windows-1252"),
        (gzip.compress(TEXT.encode(), mtime=0)[:-9], {}, "damaged or cut-off archive"),
        (zipped(a=TEXT, b=TEXT), {}, "exactly one file"),
        ('a\r\n\r\nb\r\n"c"d\r\n', {}, "line 4: .* text after a closing quote"),
        ('a\n"b\nc"\n', {}, "line 2: .* --multiline-fields"),
        ('a\n"b\nc"\n"d\ne\n', {"multiline_fields": True}, "line 4: .* never closed"),
        ('a\n"b\\"c"\n', {}, "--legacy-style-quoting"),
        ("", {}, "n is empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_text_that_cannot_be_read(load, any_block_size, content, options, message):
    with pytest.raises(InputError, match=message):
        load({"n": content}, **options)


@pytest.mark.parametrize(
    ("row", "options", "expected"),
    [
        (',""', {}, {"b": ""}),
        (',""', {"ignore_empty_strings": True}, {}),
        ('x"y,"p""q,r"', {}, {"a": 'x"y', "b": 'p"q,r'}),
        (r'"x\\y\",\n', {}, {"a": "x\\\\y\\", "b": r"\n"}),
        (r'"x\\y\"\n",\"', {"legacy_style_quoting": True}, {"a": r'x\y"\n', "b": r"\""}),
        (' x , "y"', {}, {"a": " x ", "b": ' "y"'}),
        (' x , " y " ', {"trim_strings": True}, {"a": "x", "b": " y "}),
        ("'x,y',\"", {"quote": "'"}, {"a": "x,y", "b": '"'}),
        ('"x\r\n\r\ny",z', {"multiline_fields": True}, {"a": "x\r\n\r\ny", "b": "z"}),
        ("x", {}, {"a": "x"}),
        ("x,y,,", {}, {"a": "x", "b": "y"}),
        ("x,y,z", {"ignore_extra_columns": True}, {"a": "x", "b": "y"}),
    ],
)
def test_fields(load, any_block_size, row, options, expected):
    assert load({"n": f"a,b\n{row}\n"}, **options).nodes == [expected]


# Text is scanned eight bytes at a time, so some of it is longer than that.
FIELDS = st.lists(st.sampled_from([*'a ,-"#§©\r\n\t\0\\', "b" * 7, "c" * 16])).map("".join)


@settings(derandomize=True, deadline=None)
@given(
    st.lists(st.lists(FIELDS, min_size=1, max_size=4), max_size=6),
    st.sampled_from(",§"),
)
def test_what_the_csv_module_writes_is_read_back(rows, delimiter):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    blocks = text.getvalue().encode().splitlines(keepends=True)
    options = CsvOptions(delimiter=delimiter, multiline_fields=True)
    read = list(read_records("file", blocks, options))
    seconds = [text or "" for records in read for text in records.column(1).to_pylist()]
    assert seconds == ["".join(row[1:2]) for row in rows]
    assert [records.cells(row) for records in read for row in range(len(records))] == rows


@pytest.mark.parametrize("spelling", ["\t", "TAB", "tab", r"\t", r"\9", "U+0009"])
def test_spellings_of_a_delimiter(spelling):
    assert CsvOptions(delimiter=spelling).delimiter == "\t"


@pytest.mark.parametrize(
    "option",
    [
        {"delimiter": "||"},
        {"delimiter": "\n"},
        {"array_delimiter": ""},
        {"quote": ","},
        {"id_type": "uuid"},
        {"input_encoding": "zip"},
        {"bad_tolerance": -2},
    ],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(InputError, match="--" + next(iter(option)).replace("_", "-")):
        CsvOptions(**option)
