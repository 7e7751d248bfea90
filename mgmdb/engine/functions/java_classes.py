"""Java's named character classes, as sets in the syntax of the `regex` package."""

import re

_CATEGORIES = re.compile("L[Clmotu]?|M[cen]?|N[dlo]?|P[cdefios]?|S[ckmo]?|Z[lps]?|C[cfnos]?")

_WORD = r"\p{Alphabetic}\p{M}\p{Nd}\p{Pc}\u200c\u200d"
_GRAPHIC = r"[^\p{White_Space}\p{Cc}\p{Cs}\p{Cn}]"
_CASED = r"\p{Lowercase}\p{Uppercase}\p{Lt}"

# Each POSIX class in ASCII, and under the flag U.
_POSIX = {
    "Lower": ("a-z", r"\p{Lowercase}"),
    "Upper": ("A-Z", r"\p{Uppercase}"),
    "ASCII": (r"\x00-\x7f", r"\x00-\x7f"),
    "Alpha": ("a-zA-Z", r"\p{Alphabetic}"),
    "Digit": ("0-9", r"\p{Nd}"),
    "Alnum": ("a-zA-Z0-9", r"\p{Alphabetic}\p{Nd}"),
    "Punct": (r"\x21-\x2f\x3a-\x40\x5b-\x60\x7b-\x7e", r"\p{P}"),
    "Graph": (r"\x21-\x7e", _GRAPHIC),
    "Print": (r"\x20-\x7e", _GRAPHIC + r"\p{Zs}"),
    "Blank": (r"\x20\t", r"\p{Zs}\t"),
    "Cntrl": (r"\x00-\x1f\x7f", r"\p{Cc}"),
    "XDigit": ("0-9a-fA-F", r"\p{Nd}\p{Hex_Digit}"),
    "Space": (r"\x20\t-\r", r"\p{White_Space}"),
}

_HORIZONTAL = r"\x20\t\xa0\u1680\u180e\u2000-\u200a\u202f\u205f\u3000"
_VERTICAL = r"\n-\r\x85\u2028\u2029"
SHORTHANDS = {
    "d": _POSIX["Digit"],
    "s": _POSIX["Space"],
    "w": ("a-zA-Z0-9_", _WORD),
    "h": (_HORIZONTAL, _HORIZONTAL),
    "v": (_VERTICAL, _VERTICAL),
}

_JAVA = {
    "javaLowerCase": r"\p{Lowercase}",
    "javaUpperCase": r"\p{Uppercase}",
    "javaAlphabetic": r"\p{Alphabetic}",
    "javaLetter": r"\p{L}",
    "javaDigit": r"\p{Nd}",
    "javaLetterOrDigit": r"\p{L}\p{Nd}",
    "javaSpaceChar": r"\p{Z}",
    "javaWhitespace": r"\t-\r\x1c-\x1f[\p{Z}--[\xa0\u2007\u202f]]",
    "LD": r"\p{L}\p{Nd}",
    "L1": r"\x00-\xff",
    "all": r"\x00-\U0010ffff",
}

# What may follow `Is`, in any case, beside a category or a script.
_PROPERTIES = {
    **{name.lower(): members for name, (_, members) in _POSIX.items()},
    **{
        name: rf"\p{{{name}}}"
        for name in ("alphabetic", "assigned", "ideographic", "lowercase", "uppercase")
    },
    "letter": r"\p{L}",
    "titlecase": r"\p{Lt}",
    "control": r"\p{Cc}",
    "punctuation": r"\p{P}",
    "whitespace": r"\p{White_Space}",
    "white_space": r"\p{White_Space}",
    "hexdigit": _POSIX["XDigit"][1],
    "hex_digit": _POSIX["XDigit"][1],
    "word": _WORD,
}

# When case is ignored, a class of one case takes in the others.
_IGNORING_CASE = {
    "a-z": "a-zA-Z",
    "A-Z": "a-zA-Z",
    **dict.fromkeys((r"\p{Lu}", r"\p{Ll}", r"\p{Lt}"), r"\p{LC}"),
    **dict.fromkeys(
        (r"\p{Lowercase}", r"\p{Uppercase}", r"\p{lowercase}", r"\p{uppercase}"), _CASED
    ),
}


def named_class(name: str, unicode: bool, ignore_case: bool) -> str | None:
    """The members of `\\p{name}`, or None if there is no such class."""
    members = _members(name, unicode)
    return _IGNORING_CASE.get(members, members) if members and ignore_case else members


def _members(name: str, unicode: bool) -> str | None:
    key, equals, value = name.partition("=")
    if equals:
        if key.lower() in ("gc", "general_category"):
            return _members(value, False)
        kind = {"sc": "script", "blk": "block"}.get(key.lower(), key.lower())
        return _known(kind, value) if kind in ("script", "block") else None
    if name.startswith("In"):
        return _known("block", name[2:])
    if name.startswith("Is"):
        name = name[2:]
        return _PROPERTIES.get(name.lower()) or _members(name, True) or _known("script", name)
    if name in _POSIX:
        return _POSIX[name][unicode]
    return rf"\p{{{name}}}" if _CATEGORIES.fullmatch(name) else _JAVA.get(name)


def _known(kind: str, name: str) -> str | None:
    import regex

    if not re.fullmatch(r"[\w -]+", name, re.ASCII):
        return None
    members = rf"\p{{{kind}={name}}}"
    try:
        regex.compile(members)
    except regex.error:
        return None
    return members
