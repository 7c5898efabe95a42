"""Rational functions in factored form, in the syntax of a config."""

import re

from replicate.base.flint_types import MultiPolynomial, as_fmpq
from replicate.proof.algebra.ratio import MOVING, Ratio

_LONGEST = 260
_MOST_TERMS = 300


def formula_text(formula: Ratio, series: str | None = None) -> str | None:
    """The formula, or None if it is too long to help a reader.

    `series` is the name of 1 + z + ... + z^(n-1), which is used where that is shorter.
    """
    ring = formula.ring
    if len(formula.top) + len(formula.bottom) > _MOST_TERMS or formula.symbols & {*ring.factorials}:
        return None
    forms, names = [formula], {MOVING[0]: series or ""}
    for symbol in formula.symbols & set(ring.powers):
        base, exponent = ring.powers[symbol]
        if (written := formula_text(base)) is None:
            return None
        names[symbol] = f"{written}^{exponent}" if written.isalnum() else f"({written})^{exponent}"
        if series and names[symbol] == "z^n":
            forms.append(formula.replace(symbol, 1 - (1 - base) * ring.symbol(MOVING[0])))

    for symbol in formula.symbols & set(ring.calls):
        function, argument = ring.calls[symbol]
        if (written := formula_text(argument)) is None:
            return None
        names[symbol] = "pi" if function == "pi" else f"{function}({written})"

    def named(found: re.Match[str]) -> str:
        name = names[found[1]]
        return f"({name})^" if found[2] and "^" in name else name + found[2]

    text = min((re.sub(r"\b(_[st]\d+)(\^?)", named, _factored(form)) for form in forms), key=len)
    return text if len(text) <= _LONGEST else None


def _factored(formula: Ratio) -> str:
    if formula.is_zero:
        return "0"
    (scale, above), (divisor, below) = formula.top.factor(), formula.bottom.factor()
    scale /= divisor
    for factors in below, above:
        for place, (factor, power) in enumerate(factors):
            if scale < 0 and power % 2 and min(factor.coeffs()) < 0:  # 1 - z, not -(z - 1)
                scale, factors[place] = -scale, (-factor, power)
    top, bottom = _product(abs(int(scale.p)), above), _product(int(scale.q), below)
    text = ("-" if scale < 0 else "") + ("*".join(top) or "1")
    if bottom:
        return f"{text}/({'*'.join(bottom)})" if len(bottom) > 1 else f"{text}/{bottom[0]}"
    return text[1:-1] if len(top) == 1 and text[0] + text[-1] == "()" else text


def _product(whole: int, factors: list[tuple[MultiPolynomial, int]]) -> list[str]:
    texts = [_sum(factor) + (f"^{power}" if power > 1 else "") for factor, power in factors]
    scale = [] if whole == 1 else [str(as_fmpq(whole))]  # Python's own str stops at 4,300 digits
    return scale + sorted(texts, key=lambda text: (len(text), text))


def _sum(factor: MultiPolynomial) -> str:
    """The polynomial as text, with its added terms before its subtracted ones."""
    make = factor.context().from_dict
    terms = [(value > 0, str(make({key: abs(value)}))) for key, value in factor.terms()]
    added = " + ".join(text for positive, text in terms if positive)
    whole = " - ".join([added, *(text for positive, text in terms if not positive)])
    return f"({whole})" if len(terms) > 1 else whole
