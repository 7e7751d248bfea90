"""Keep a server under mixed load, check every answer, and see that it ends as it began."""

import argparse
import sys
from collections import Counter

from tests.soak.rounds import soak

parser = argparse.ArgumentParser("python -m tests.soak", description=__doc__)
parser.add_argument("--seconds", type=float, default=600)
parser.add_argument("--connections", type=int, default=200)
parser.add_argument("--workers", type=int, default=1)
parser.add_argument("--seed", type=int, default=1)

if faults := Counter(soak(**vars(parser.parse_args()))):
    sys.exit("\n".join(f"{count} times: {fault}" for fault, count in faults.most_common(20)))
print("Every answer was right. Memory, threads and descriptors are flat.")
