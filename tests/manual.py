"""The examples in the manual."""

import re
import shlex
from pathlib import Path
from typing import NamedTuple

CHECKOUT = Path(__file__).parents[1]
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]


class Example(NamedTuple):
    language: str
    text: str

    def commands(self) -> list[list[str]]:
        lines = self.text.replace("\\\n", "").splitlines()
        return [words for line in lines if (words := shlex.split(line, comments=True))]


def examples(name: str) -> list[Example]:
    """A page's fenced blocks that name a language. The others are diagrams."""
    (page,) = (page for page in PAGES if page.name == name)
    text = page.read_text("utf-8")
    blocks = re.findall(r"(?ms)^```(\w*)\n(.*?)^```", text)
    assert len(re.findall("```|~~~", text)) == 2 * len(blocks), (
        f"{name} has a fence of another form"
    )
    return [Example(*block) for block in blocks if block[0]]


def example(name: str, marker: str) -> Example:
    (found,) = (each for each in examples(name) if marker in each.text)
    return found
