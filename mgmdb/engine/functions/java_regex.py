"""Translates a regular expression from Java's syntax to that of the `regex` package.

The two differ in what `.`, `$`, `\\w` and ignoring case mean, so no flag is passed on: each is
spelled out in the characters and anchors that it governs. A literal is written as an escape.
"""

import re
import unicodedata

from mgmdb.cypher.limits import tick
from mgmdb.engine.functions.java_classes import SHORTHANDS, named_class
from mgmdb.errors import CypherSemanticError, UnsupportedError

_CONTROLS = {"t": "\t", "n": "\n", "r": "\r", "f": "\f", "a": "\a", "e": "\x1b"}
_LINE_END = r"\n\r\x85\u2028\u2029"
_QUOTED = re.compile(r"\\Q(.*?)(?:\\E|\Z)|\\.", re.DOTALL)
_REFERENCE = re.compile(r"\\g<(\d+)>")
_LONGEST_QUOTE = 200
_MOST_COPIES = 100_000
"""The `regex` package writes out the required copies of whatever is repeated."""


def translate(pattern: str) -> tuple[str, int]:
    """The translation, and how many parts it has once its required copies are written out."""
    translator = _Translator(pattern)
    return translator.whole(), translator.size


def quoted(pattern: str) -> str:
    return repr(pattern[:_LONGEST_QUOTE]) + "..." * (len(pattern) > _LONGEST_QUOTE)


def _escaped(character: str) -> str:
    return character if character.isalnum() and character.isascii() else f"\\U{ord(character):08x}"


def _unquoted(match: re.Match[str]) -> str:
    if match[1] is None:
        return match[0]
    return "".join(f"\\x{{{ord(character):x}}}" for character in match[1])


class _Translator:
    def __init__(self, pattern: str) -> None:
        self.source = pattern
        self.pattern = _QUOTED.sub(_unquoted, pattern)
        self.at = 0
        self.flags: set[str] = set()
        self.groups = 0
        self.names: dict[str, int] = {}
        self.size = 0

    def whole(self) -> str:
        translated = self.alternatives()
        if self.at < len(self.pattern):
            raise self.invalid("Unmatched closing ')'")
        # To Java, a reference to a group that is not there is valid, and never matches.
        return _REFERENCE.sub(lambda to: to[0] if int(to[1]) <= self.groups else "(?!)", translated)

    def invalid(self, reason: str) -> CypherSemanticError:
        return CypherSemanticError(f"Invalid Regex: {reason} in {quoted(self.source)}")

    def unsupported(self, what: str) -> UnsupportedError:
        return UnsupportedError(
            f"{what} is not supported in the regular expression {quoted(self.source)}"
        )

    def take(self, form: str) -> re.Match[str] | None:
        tick()
        match = re.compile(form, re.DOTALL | re.ASCII).match(self.pattern, self.at)
        if match:
            self.at = match.end()
        return match

    def expect(self, form: str, reason: str) -> re.Match[str]:
        match = self.take(form)
        if match is None:
            raise self.invalid(reason)
        return match

    def peek(self) -> str:
        """The next character that is not part of a comment."""
        tick()
        if "x" in self.flags:
            self.take(rf"(?:\s|#[^{_LINE_END}]*)*")
        return self.pattern[self.at : self.at + 1]

    def alternatives(self) -> str:
        parts = []
        while (character := self.peek()) not in ("", ")"):
            if character == "|":
                self.at += 1
                parts.append("|")
            else:
                size = self.size
                self.size += 1
                atom = self.atom()
                parts.append(atom and atom + self.quantifier(self.size - size))
        return "".join(parts)

    def quantifier(self, size: int) -> str:
        if self.peek() == "{":
            match = self.expect(r"\{(\d{1,10})(?:,(\d{0,10}))?\}", "Illegal repetition")
            least = int(match[1])
            if not least <= int(match[2] or least) < 2**31:
                raise self.invalid("Illegal repetition range")
            self.size += size * max(least - 1, 0)
            if self.size > _MOST_COPIES + len(self.pattern):
                raise self.unsupported(f"Repetition past {_MOST_COPIES:,} required copies")
        elif simple := self.take("[?*+]"):
            match = simple
        else:
            return ""
        self.peek()
        mode = self.take("[?+]")
        return match[0] + (mode[0] if mode else "")

    def atom(self) -> str:
        character = self.peek()
        if character == "{":  # Java repeats the empty string here.
            return "(?:)"
        self.at += 1
        match character:
            case "(":
                return self.group()
            case "[":
                return self.any_case(self.character_class())
            case "\\":
                return self.escape()
            case ".":
                return "(?s:.)" if "s" in self.flags else f"[^{self.line_ends}]"
            case "^" if "m" in self.flags:
                return rf"(?:(?<![^{self.line_ends}]){self.not_within_crlf}(?!\Z))"
            case "^":
                return r"(?:\A)"
            case "$":
                return self.end_of_line() if "m" in self.flags else self.end_of_last_line()
            case "?" | "*" | "+":
                raise self.invalid(f"Dangling meta character '{character}'")
        return self.literal(character)

    @property
    def line_ends(self) -> str:
        return r"\n" if "d" in self.flags else _LINE_END

    @property
    def not_within_crlf(self) -> str:
        return "" if "d" in self.flags else r"(?!(?<=\r)\n)"

    def end_of_line(self) -> str:
        return f"(?:(?![^{self.line_ends}]){self.not_within_crlf})"

    def end_of_last_line(self) -> str:
        crlf = "" if "d" in self.flags else r"\r\n|"
        return rf"(?:(?=(?:{crlf}[{self.line_ends}])?\Z){self.not_within_crlf})"

    def any_case(self, translated: str) -> str:
        """Case in all of Unicode is left to the engine; `span` sees to case in ASCII."""
        return f"(?i-f:{translated})" if {"i", "u"} <= self.flags else translated

    def literal(self, character: str) -> str:
        members = self.span(character, character)
        return self.any_case(members if members == _escaped(character) else f"[{members}]")

    def span(self, first: str, last: str) -> str:
        spans = [(first, last)]
        if "i" in self.flags:
            for lowest, highest in ("az", "AZ"):
                start, end = max(first, lowest), min(last, highest)
                if start <= end:
                    spans.append((start.swapcase(), end.swapcase()))
        return "".join(
            _escaped(start) if start == end else f"{_escaped(start)}-{_escaped(end)}"
            for start, end in spans
        )

    def group(self) -> str:
        outer_flags = set(self.flags)
        if kind := self.take(r"\?(?:[:=!>]|<[=!])"):
            opening = "(" + kind[0]
        elif self.take(r"\?(?!<)"):
            on, off, end = self.expect(
                r"([idmsuxUc]*)(?:-([idmsuxUc]*))?([:)])", "Unknown inline modifier"
            ).groups("")
            if "c" in on:
                raise self.unsupported("Canonical equivalence")
            self.flags = (self.flags | set(on.replace("U", "Uu"))) - set(off.replace("U", "Uu"))
            if end == ")":
                return ""
            opening = "(?:"
        else:
            self.groups += 1
            if self.take(r"\?<"):
                name = self.expect(r"([a-zA-Z][a-zA-Z0-9]*)>", "Illegal group name")[1]
                if self.names.setdefault(name, self.groups) != self.groups:
                    raise self.invalid(f"Named capturing group <{name}> is already defined")
            opening = "("
        body = self.alternatives()
        self.expect(r"\)", "Unclosed group")
        self.flags = outer_flags
        return f"{opening}{body})"

    def escape(self) -> str:
        if members := self.class_escape():
            return members
        if digit := self.take("[1-9]"):
            number = int(digit[0])
            while (more := self.peek()).isdecimal() and number * 10 + int(more) <= self.groups:
                number = number * 10 + int(more)
                self.at += 1
            return self.back_reference(number)
        if self.take("k"):
            name = self.expect(r"<(\w+)>", r"\k is not followed by a name")[1]
            if name not in self.names:
                raise self.invalid(f"Named capturing group <{name}> does not exist")
            return self.back_reference(self.names[name])
        if self.take(r"b\{g\}"):
            raise self.unsupported(r"\b{g}")
        if anchor := self.take("[AGzZbBRX]"):
            return self.anchor(anchor[0])
        return self.literal(self.character_escape())

    def back_reference(self, number: int) -> str:
        return f"(?i-f:\\g<{number}>)" if "i" in self.flags else f"(?:\\g<{number}>)"

    def anchor(self, letter: str) -> str:
        if letter in "bB":
            word = f"[{SHORTHANDS['w'][1]}]" if "U" in self.flags else r"[\p{L}\p{Nd}\p{Mn}_]"
            boundary = f"(?<={word})(?!{word})|(?<!{word})(?={word})"
            return f"(?:{boundary})" if letter == "b" else f"(?!{boundary})"
        return {
            "A": r"(?:\A)",
            "G": r"(?:\A)",
            "z": r"(?:\Z)",
            "Z": self.end_of_last_line(),
            "R": rf"(?:\r\n|[{SHORTHANDS['v'][0]}])",
            "X": r"\X",
        }[letter]

    def class_escape(self) -> str | None:
        """The set that the escape here stands for, if it stands for one."""
        unicode = "U" in self.flags
        members: str | None
        if match := self.take("[dswhvDSWHV]"):
            members = SHORTHANDS[match[0].lower()][unicode]
        elif match := self.take(r"[pP](?:\{([^}]*)\}|(.))"):
            name = match[1] or match[2] or ""
            members = named_class(name, unicode, "i" in self.flags)
            if members is None and name.startswith("java"):
                raise self.unsupported(f"The class {name}")
            if members is None:
                raise self.invalid(f"Unknown character property name {{{name}}}")
        else:
            return None
        return f"[^{members}]" if match[0][0].isupper() else f"[{members}]"

    def character_escape(self) -> str:
        if match := self.take("0([0-3][0-7]{2}|[0-7]{1,2})"):
            return chr(int(match[1], 8))
        if match := self.take(r"u([dD][89abAB][\da-fA-F]{2})\\u([dD][c-fC-F][\da-fA-F]{2})"):
            return bytes.fromhex(match[1] + match[2]).decode("utf-16-be")
        if match := self.take(r"x([\da-fA-F]{2})|u([\da-fA-F]{4})|x\{([\da-fA-F]+)\}"):
            code = int(match[1] or match[2] or match[3], 16)
            if code > 0x10FFFF:
                raise self.invalid("Hexadecimal codepoint is too big")
            return chr(code)
        if match := self.take("c(.)"):
            return chr(ord(match[1]) ^ 64)
        if match := self.take(r"N\{([^}]*)\}"):
            try:
                return unicodedata.lookup(match[1])[0]
            except KeyError:
                raise self.invalid(f"Unknown character name [{match[1]}]") from None
        character = self.expect("[tnrfae]|[^a-zA-Z0-9]", "Illegal escape sequence")[0]
        return _CONTROLS.get(character, character)

    def character_class(self) -> str:
        negated = self.take(r"\^")
        operands = [""]
        while self.peek() != "]" or operands == [""]:
            if self.take("&&"):
                operands.append("")
            else:
                operands[-1] += self.class_member()
        self.at += 1
        if not any(operands):
            raise self.invalid("Bad class syntax")
        members = "&&".join(f"[{operand}]" for operand in operands if operand)
        if len(operands) == 1:
            return f"[^{operands[0]}]" if negated else members
        return f"[^[{members}]]" if negated else f"[{members}]"

    def class_member(self) -> str:
        if self.take(r"\["):
            return self.character_class()
        first = self.expect(".", "Unclosed character class")[0]
        if first == "\\":
            if members := self.class_escape():
                return members
            first = self.character_escape()
        last = first
        if self.peek() == "-" and self.take(r"-(?![\[\]])"):
            self.peek()
            last = self.expect(".", "Illegal character range")[0]
            if last == "\\":
                last = self.character_escape()
            if last < first:
                raise self.invalid("Illegal character range")
        return self.span(first, last)
