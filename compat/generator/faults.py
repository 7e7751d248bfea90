"""The generated cases in which Neo4j is at fault."""

import tomllib
from pathlib import Path


def known_faults(suite: str, seed: int) -> dict[int, str]:
    """The name of the fault, by the number of the case."""
    listed = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    kinds = listed.get(suite, {}).get(str(seed), {})
    return {number: name for name, numbers in kinds.items() for number in numbers}
