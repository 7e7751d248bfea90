import random

import pytest

from tests.fuzz.targets import module, names, opened


@pytest.mark.parametrize("name", names())
def test_first_seeds(name):
    with opened(name) as try_case:
        for seed in range(module(name).QUICK_CASES):
            try:
                try_case(random.Random(seed))
            except Exception as error:
                error.add_note(f"To repeat it: python -m tests.fuzz {name} --seed {seed}")
                raise
