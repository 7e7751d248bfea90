"""A coloured graph's stabiliser chain, from nauty.

nauty cannot be interrupted, holds the GIL, and takes hours on some graphs of 400 vertices. So for
all but small graphs this file runs as a process of its own, which is why it imports no more of us.
"""

import json
import signal
import subprocess
import sys
from collections.abc import Callable
from typing import NamedTuple

MOST_VERTICES_IN_PROCESS = 128
MOST_SECONDS = 10
_SECONDS_BETWEEN_CHECKS = 0.02


class Problem(NamedTuple):
    colours: list[int]
    links: list[tuple[int, list[int]]]
    """Some vertices, each with some of its neighbours."""
    bases: list[int]
    """The vertices that may be fixed, in order."""
    kept: int
    """Only the vertices below this are reported."""


class Link(NamedTuple):
    """One link of the chain."""

    base: int
    orbit: list[int]
    generators: list[list[int]]
    """Of the automorphisms that fix the earlier bases, as permutations."""


def stabiliser_chain(problem: Problem, check: Callable[[], None]) -> list[Link] | None:
    """None if it takes too long. `check` is called often, and may raise."""
    if len(problem.colours) <= MOST_VERTICES_IN_PROCESS:
        return _chain(problem, check)
    command = [sys.executable, "-P", __file__, str(MOST_SECONDS)]
    request: bytes | None = json.dumps(problem).encode()
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            while True:
                check()
                try:
                    reply, _ = process.communicate(request, _SECONDS_BETWEEN_CHECKS)
                    break
                except subprocess.TimeoutExpired:
                    request = None
        finally:
            process.kill()
    return None if process.returncode else [Link(*link) for link in json.loads(reply)]


def _chain(problem: Problem, check: Callable[[], None]) -> list[Link]:
    import pynauty

    colours, bases, kept = list(problem.colours), iter(problem.bases), problem.kept
    graph = pynauty.Graph(len(colours), adjacency_dict=dict(problem.links))
    chain: list[Link] = []
    while True:
        check()
        cells: dict[int, set[int]] = {}
        for vertex, colour in enumerate(colours):
            cells.setdefault(colour, set()).add(vertex)
        graph.set_vertex_coloring(list(cells.values()))
        generators, digits, exponent, orbit_of, _ = pynauty.autgrp(graph)
        base = next((each for each in bases if orbit_of.count(orbit_of[each]) > 1), None)
        if base is None:
            return chain
        orbit = [vertex for vertex in range(kept) if orbit_of[vertex] == orbit_of[base]]
        chain.append(Link(base, orbit, [generator[:kept] for generator in generators]))
        if (digits, exponent) == (len(orbit), 0):  # Only the identity is left.
            return chain
        colours[base] = -1 - base


if __name__ == "__main__":
    signal.alarm(int(sys.argv[1]))  # It ends this process even if the one that waits has died.
    print(json.dumps(_chain(Problem(*json.load(sys.stdin)), lambda: None)))
