"""The rates of the logarithms of any number of shares, compiled once for all polynomial flows."""

import math

from replicate.base.intervals import Array
from replicate.dynamics.engines.compiling import entry_point


@entry_point
def log_rates(
    _: float, logs: Array, powers: Array, terms: Array, links: Array, shares: Array, rates: Array
) -> Array:
    """Fill in the `shares` and the `rates` at these logarithms, and return the rates.

    Each row of `powers` is a monomial, and the same row of `terms` holds its coefficient in each
    growth rate. `links` are the rates of mutation, from row to column.
    """
    size, top, total = len(shares), logs[0], 0.0
    for k in range(size):
        top = max(top, logs[k])
    for k in range(size):
        shares[k] = math.exp(logs[k] - top)
        total += shares[k]
    for k in range(size):
        shares[k] /= total
        rates[k] = 0.0
    for term in range(len(powers)):
        product = 1.0
        for k in range(size):
            product *= shares[k] ** powers[term, k]
        for k in range(size):
            rates[k] += terms[term, k] * product
    mean = 0.0
    for k in range(size):
        mean += shares[k] * rates[k]
    for k in range(size):
        rates[k] -= mean
        for other in range(size):
            if links[other, k]:
                rates[k] += links[other, k] * math.exp(min(logs[other] - logs[k], 600.0))
            rates[k] -= links[k, other]
    return rates
