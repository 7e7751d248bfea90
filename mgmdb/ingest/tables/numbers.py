"""Numbers as people write them, tested and converted a column at a time."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mgmdb.ingest.columns import texts_of, without_empty

MARKS = (".", ",")
_OTHER_GROUPERS = " \u00a0\u202f\u2009'’"
_SAMPLE = 100


def pattern(mark: str) -> str:
    """A number with this decimal mark. Leading zeros mean that it is a code."""
    grouper = f"[{_groupers(mark)}]"
    whole = rf"(?:0|[1-9]\d*|[1-9]\d{{0,2}}(?:{grouper}\d{{3}})+)"
    digits = rf"(?:{whole}(?:[{mark}]\d+)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?"
    return rf"[+−-]?(?:{digits}|(?i:nan|inf|infinity))"


def _groupers(mark: str) -> str:
    return ("," if mark == "." else ".") + _OTHER_GROUPERS


def matches(texts: pa.Array, regex: str) -> pa.BooleanArray:
    return pc.match_substring_regex(texts, f"^(?:{regex})$")


def all_match(texts: pa.Array, regex: str) -> bool:
    """Of the texts that are not null. Most columns that fail do so at once."""
    return all(
        pc.all(matches(part, regex), min_count=0).as_py() for part in (texts[:_SAMPLE], texts)
    )


def holds(texts: pa.Array, characters: str) -> bool:
    """Whether any of these characters occurs."""
    raw = texts_of(texts)
    data = raw.data[raw.offsets[0] : raw.offsets[-1]]
    return any(
        (data == ord(each)).any()
        if each.isascii()
        else data.max(initial=0) > 127 and pc.any(pc.match_substring(texts, each)).as_py()
        for each in characters
    )


def blanked(texts: pa.Array, is_null: pa.BooleanArray) -> pa.Array:
    """With more nulls. Their bytes go too, or `holds` would find them."""
    return without_empty(pc.if_else(is_null, "", texts)) if pc.any(is_null).as_py() else texts


def plain(texts: pa.Array, mark: str) -> pa.Array:
    """The numbers as a program writes them. Other texts stay as they are."""
    cleaned = texts
    for old, new in (*((each, "") for each in _groupers(mark)), ("−", "-"), (mark, ".")):
        if old != new and holds(cleaned, old):
            cleaned = pc.replace_substring(cleaned, old, new)
    return texts if cleaned is texts else pc.if_else(matches(texts, pattern(mark)), cleaned, texts)


def with_plain_signs(texts: pa.Array) -> pa.Array:
    """Accountants write -5 as `(5)` or `5-`. That needs a column said to hold numbers."""
    texts = pc.utf8_normalize(texts, "NFKC") if holds(texts, "０１２３４５６７８９") else texts
    return pc.replace_substring_regex(texts, r"^(?:\((\d.*)\)|(\d.*)-)$", r"-\1\2")


def code_among_floats(texts: pa.Array, mark: str) -> tuple[str, str] | None:
    """A text that may be a code and no float, and why it seems so."""
    if not holds(texts, mark):
        codes = texts.filter(matches(texts, r"\d+[eE]\d+"))
        return (codes[0].as_py(), "no value has a fraction") if len(codes) else None
    padded = texts.filter(pc.ends_with(texts, "0")).unique()
    padded = padded.filter(matches(padded, rf".*[{mark}]\d*[1-9]0+"))
    if not len(padded):
        return None
    bare = pc.utf8_rtrim(padded, "0")
    is_repeated = pc.not_equal(pc.index_in(bare, bare), pa.array(np.arange(len(bare))))
    twins = padded.filter(pc.or_(is_repeated, pc.is_in(bare, texts.filter(pc.is_in(texts, bare)))))
    return (twins[0].as_py(), "another value differs only in its zeros") if len(twins) else None


def exact_integers(texts: pa.Array) -> pa.Int64Array | None:
    """The integers, if each would be written back as the very text that it came from."""
    raw = texts_of(texts)
    if raw.data[raw.offsets[0] : raw.offsets[-1]].max(initial=0) > ord("9"):
        return None
    try:
        texts[:_SAMPLE].cast(pa.int64())
        integers = texts.cast(pa.int64())
    except pa.ArrowInvalid:
        return None
    starts = raw.offsets[:-1][np.diff(raw.offsets) > 1]
    first = raw.data[starts]
    is_negative = first == ord("-")
    if (first[~is_negative] <= ord("0")).any() or (raw.data[starts[is_negative] + 1] == 48).any():
        return None
    return integers
