"""The demo's graph: made-up payments between accounts, with a few laundering rings among them.

(:Account {number})-[:PAID {amount, day}]->(:Account)
(:Account)-[:HELD_IN]->(:Country {name})
(:Account)-[:USED]->(:Device {serial})
"""

import itertools
import random

from mgmdb.storage import GraphData
from mgmdb.storage.data import NodeRow, RelationshipRow

ACCOUNTS = 10_000
PAYMENTS = 100_000
RINGS = 5
RING_SIZE = 4
COUNTRIES = ("Brazil", "Canada", "Germany", "India", "Japan", "Kenya", "Norway", "Spain")


def payments_graph(seed: int = 7) -> GraphData:
    rng = random.Random(seed)
    first_device, first_country = ACCOUNTS, 2 * ACCOUNTS
    accounts = range(ACCOUNTS)
    nodes: list[NodeRow] = [
        *((["Account"], {"number": f"A{number:05}"}) for number in accounts),
        *((["Device"], {"serial": f"D{number:05}"}) for number in accounts),
        *((["Country"], {"name": name}) for name in COUNTRIES),
    ]
    links: list[RelationshipRow] = []
    for account in accounts:
        links.append((account, "HELD_IN", first_country + rng.randrange(len(COUNTRIES)), {}))
        links.append((account, "USED", first_device + account, {}))

    # A few accounts, like shops, receive far more than the rest.
    popularity = list(itertools.accumulate((rank + 1) ** -0.6 for rank in accounts))
    payees = rng.choices(rng.sample(accounts, ACCOUNTS), cum_weights=popularity, k=PAYMENTS)
    for payee in payees:
        payer = (payee + rng.randrange(1, ACCOUNTS)) % ACCOUNTS
        links.append(_payment(payer, payee, rng.lognormvariate(5.5, 1.5), rng.randint(1, 365)))

    # A ring passes one sum around within days, each member keeping a cut. They share a device.
    members = rng.sample(accounts, RINGS * RING_SIZE)
    for ring in (members[start::RINGS] for start in range(RINGS)):
        amount, day = rng.uniform(6_000, 20_000), rng.randint(1, 350)
        for payer, payee in itertools.pairwise([*ring, ring[0]]):
            links.append(_payment(payer, payee, amount, day))
            amount, day = amount * rng.uniform(0.97, 0.99), day + rng.randint(1, 3)
        links += [(member, "USED", first_device + ring[0], {}) for member in ring[1:]]
    return GraphData.from_rows(nodes, links)


def _payment(payer: int, payee: int, amount: float, day: int) -> RelationshipRow:
    return payer, "PAID", payee, {"amount": round(amount) + 1, "day": day}
