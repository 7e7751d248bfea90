"""The range of Cypher's integers, and floats as Java narrows and prints them."""

import math

from mgmdb.errors import CypherArithmeticError

MIN_INTEGER = -(2**63)
MAX_INTEGER = 2**63 - 1


def checked(integer: int) -> int:
    if MIN_INTEGER <= integer <= MAX_INTEGER:
        return integer
    raise CypherArithmeticError("long overflow")


def wrapped(integer: int, bits: int = 64) -> int:
    """What is left of an integer in so many bits of two's complement."""
    half = 1 << bits - 1
    return (integer + half) % (2 * half) - half


def saturated(number: float, bits: int = 64) -> int:
    """Java's cast of a float: towards zero, held within the range, and 0 for NaN."""
    half = 1 << bits - 1
    if -half < number < half:
        return int(number)
    if math.isnan(number):
        return 0
    return half - 1 if number > 0 else -half


def truncated_divmod(dividend: int, divisor: int) -> tuple[int, int]:
    """The quotient rounded towards zero, and the remainder with the dividend's sign."""
    quotient, remainder = divmod(dividend, divisor)
    if remainder and quotient < 0:
        return quotient + 1, remainder - divisor
    return quotient, remainder


def format_float(number: float) -> str:
    """Java's `Double.toString`: plain from 0.001 up to ten million, and like 1.0E7 outside."""
    if 1e-3 <= abs(number) < 1e7 or number == 0:
        return repr(number)
    if math.isnan(number):
        return "NaN"
    if math.isinf(number):
        return "Infinity" if number > 0 else "-Infinity"
    mantissa, _, power = repr(abs(number)).partition("e")
    whole, _, fraction = mantissa.partition(".")
    digits = (whole + fraction).lstrip("0")
    exponent = int(power or 0) + len(digits) - len(fraction) - 1
    digits = digits.rstrip("0")
    if len(digits) == 1:
        # Java always prints two digits, and takes the nearest two: 4.9E-324.
        mantissa, _, power = f"{number:.1e}".partition("e")
        return f"{mantissa}E{int(power)}"
    return f"{'-' if number < 0 else ''}{digits[0]}.{digits[1:]}E{exponent}"
