"""The two sums of powers that averaging over random groups gives rise to."""

from replicate.model.flow import Value


def power_sums(z: Value, terms: Value) -> tuple[Value, Value]:
    """The sums of z^k and of (terms - k) z^k over k = 0 .. terms - 1.

    A whole number of terms gives polynomials, which are finite at z = 1 and free of cancellation.
    They are built by doubling, so n = 200 costs little more than n = 5. A symbolic number of
    terms gives the closed forms, and an array of them a polynomial for each.
    """
    if getattr(terms, "ndim", 0):
        return _for_each_count(z, terms.astype(int))
    if not isinstance(terms, int):
        if z == 1:
            return terms, terms * (terms + 1) / 2
        closed = (1 - z**terms) / (1 - z)
        return closed, (terms - z * closed) / (1 - z)
    if terms == 0:
        return 0, 0
    plain, weighted, power, count = 1, 1, z, 1
    for bit in bin(terms)[3:]:
        plain, weighted = plain * (1 + power), weighted * (1 + power) + count * plain
        power, count = power * power, 2 * count
        if bit == "1":
            plain = 1 + z * plain
            weighted, power, count = weighted + plain, power * z, count + 1
    return plain, weighted


def _for_each_count(z: Value, terms: Value) -> tuple[Value, Value]:
    """The same doubling, where each element takes the binary digits of its own count."""
    plain, weighted, power, count = 0, 0, 1, 0
    for place in reversed(range(int(terms.max(initial=1)).bit_length())):
        doubled = 1 + power
        plain, weighted = plain * doubled, weighted * doubled + count * plain
        bit = (terms >> place) & 1
        factor = bit * z + (1 - bit)
        plain = bit + factor * plain
        weighted, power, count = weighted + bit * plain, power * power * factor, terms >> place
    return plain, weighted
