"""Small random changes to a valid input, which get further into a parser than noise does."""

EDGE_BYTES = b"\x00\x01\x7f\x80\xfe\xff"


def mutated(original, random, pieces=()):
    """Bytes, text or a list, after a few edits. `pieces`, of its type, may be spliced in."""
    result = original
    for _ in range(random.choice((1, 1, 1, 2, 3, 8))):
        start = random.randint(0, len(result))
        stop = min(len(result), start + random.choice((0, 1, 1, 1, 2, 4, 16, 256)))
        source = random.randint(0, len(original))
        choices = [
            original[:0],
            result[start:stop] * random.choice((2, 2, 3, 200)),
            original[source : source + random.choice((1, 4, 32))],
        ]
        if pieces:
            choices += random.choices(pieces, k=3)
        if isinstance(original, bytes):
            width = max(1, stop - start)
            choices += [random.randbytes(width), bytes(random.choices(EDGE_BYTES, k=width))]
        rest = original[:0] if random.random() < 0.03 else result[stop:]
        result = result[:start] + random.choice(choices) + rest
    return result
