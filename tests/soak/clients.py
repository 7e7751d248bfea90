"""What the soak's clients do. Each deed checks what it gets, and raises if that is wrong."""

import contextlib
import socket
import struct
import threading
import time
from collections import Counter
from random import Random

from tests.bolt import wire
from tests.bolt.sockets import ENDLESS, dial
from tests.processes import PATIENCE, FailureError, Link
from tests.soak.graph import CYCLE_LENGTHS, NODES, name_of

ENDLESS_MATCH = "MATCH (a)-->(b)-->(c)-->(d)-->(e)-->(f)-->(g) RETURN max(a.id * g.id % 7 + d.id)"
RELATIONSHIPS = "MATCH (a)-->(b) RETURN a.id, b.id ORDER BY a.id, b.id"
MEAN_PAUSE_SECONDS = 0.25


def expect(found, wanted):
    if found != wanted:
        raise AssertionError(f"got {found!r:.200}, not {wanted!r:.200}")


class Client(threading.Thread):
    """Keeps a connection busy until it is told to stop."""

    def __init__(self, server, graph, seed, stop):
        super().__init__(daemon=True)
        self.server, self.graph, self.random, self.stop = server, graph, Random(seed), stop
        self.done, self.faults, self.link = Counter(), [], None

    def run(self):
        while not self.stop.wait(self.random.expovariate(1 / MEAN_PAUSE_SECONDS)):
            self.do(*self.random.choices(list(DEEDS), list(DEEDS.values())))
        self.hang_up()

    def do(self, deed):
        try:
            self.link = self.link or Link(self.server)
            deed(self)
            self.done[deed.__name__] += 1
        except Exception as error:
            self.faults.append(f"{deed.__name__}: {error!r}")
            self.hang_up()

    def hang_up(self):
        if self.link is not None:
            if self.random.random() < 0.5:  # With a reset, and no orderly end.
                linger = struct.pack("ii", 1, 0)
                self.link.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)
            self.link.close()
            self.link = None

    def _fails(self, code, text, **options):
        try:
            rows = self.link.query(text, **options)
        except FailureError as error:
            expect(code in str(error) or str(error), True)
        else:
            expect(rows, code)

    def _endless(self):
        return self.random.choice([ENDLESS, ENDLESS_MATCH])

    def look_up(self):
        node = self.random.randrange(NODES)
        rows = self.link.query("MATCH (n:N {id: $id}) RETURN n.name", {"id": node})
        expect(rows, [[name_of(node)]])

    def new_text(self):
        node, offset = self.random.randrange(NODES), self.random.randrange(10**9)
        text = f"MATCH (:N {{id: {node}}})-[:R]->(b) RETURN b.id + {offset} AS id ORDER BY id"
        expect(self.link.query(text), [[other + offset] for other in self.graph.neighbours(node)])

    def heavy_count(self):
        length, stop = self.random.choice(CYCLE_LENGTHS), self.random.randrange(1, NODES)
        match = f"MATCH (a){'-->()' * (length - 1)}-->(a) WHERE a.id < $stop"
        cycles = self.graph.cycles[length][:stop]
        if self.random.random() < 0.5:
            text, wanted = f"{match} RETURN count(*)", [[sum(cycles)]]
        else:
            text = f"{match} RETURN a.id, count(*) ORDER BY a.id"
            wanted = [[node, count] for node, count in enumerate(cycles) if count]
        expect(self.link.query(text, {"stop": stop}), wanted)

    def half_read(self):
        size = self.random.randrange(1, 300)
        self.link.send(wire.begin(), wire.run(RELATIONSHIPS), wire.pull(size), wire.ROLLBACK)
        expect([self.link.reply()[0] for _ in range(4)][2], self.graph.relationships[:size])

    def timeout(self):
        self._fails("TransactionTimedOut", self._endless(), tx_timeout=self.random.randint(1, 100))

    def wrong_query(self):
        self._fails(*self.random.choice([("SyntaxError", "MATCH ("), ("Arith", "RETURN 1 / 0")]))

    def reset(self):
        self.link.send(wire.run(self._endless()))
        self.link.reply()
        self.link.send(wire.pull())
        time.sleep(self.random.random() / 20)
        self.link.send(wire.RESET)
        with contextlib.suppress(FailureError):  # Or else the PULL is ignored.
            expect(self.link.reply()[0], [])
            return
        self.link.reply()

    def dropped_socket(self):
        stream = "MATCH (a)-->()-->()-->(d) RETURN a, d"
        self.link.start(self.random.choice([self._endless(), stream]))
        time.sleep(self.random.random() / 20)
        self.hang_up()

    def garbage(self):
        """In place of the handshake, or of the first message. The server has to hang up."""
        noise = self.random.randbytes(self.random.randrange(1, 2000))
        with dial(self.server) as stranger, contextlib.suppress(ConnectionError):
            stranger.settimeout(PATIENCE)
            stranger.sendall(self.random.choice([b"\xff" * 20, wire.handshake((5, 0))]))
            stranger.sendall(wire.chunked(noise))
            while stranger.recv(1 << 16):
                pass

    def garbage_after_login(self):
        self.link.send(wire.chunked(b"\xb3\x10" + self.random.randbytes(50)))
        with contextlib.suppress(FailureError, ConnectionError):
            expect(self.link.reply(), "a failure")
        self.hang_up()


DEEDS = {
    Client.look_up: 170,
    Client.new_text: 16,
    Client.heavy_count: 2,
    Client.half_read: 2,
    Client.timeout: 1,
    Client.wrong_query: 2,
    Client.reset: 1,
    Client.dropped_socket: 1,
    Client.garbage: 3,
    Client.garbage_after_login: 2,
}
"""With how often each is drawn."""
