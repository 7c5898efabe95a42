"""Rational functions in factored form, in the syntax of a config."""

from typing import Any

from replicate.proof.ratio import FACTORIALS, RING, Ratio, Z

_LONGEST = 260
_MOST_TERMS = 300
_POWER = FACTORIALS[0]  # a spare symbol, which stands for z^n here


def formula_text(formula: Ratio) -> str | None:
    """The shorter of its forms in G and in z^n, or None if it is too long to help a reader."""
    if len(formula.top) + len(formula.bottom) > _MOST_TERMS or formula.symbols & set(FACTORIALS):
        return None
    in_powers = _factored(formula.replace("G", (1 - Ratio.symbol(_POWER)) / (1 - Z)))
    in_powers = in_powers.replace(f"{_POWER}^", "(z^n)^").replace(_POWER, "z^n")
    text = min(in_powers, _factored(formula), key=len)
    return text if len(text) <= _LONGEST else None


def _factored(formula: Ratio) -> str:
    if not formula:
        return "0"
    (scale, above), (divisor, below) = formula.top.factor(), formula.bottom.factor()
    scale /= divisor
    for factors in below, above:
        for place, (factor, power) in enumerate(factors):
            if scale < 0 and power % 2 and min(factor.coeffs()) < 0:  # 1 - z, not -(z - 1)
                scale, factors[place] = -scale, (-factor, power)
    top, bottom = _product(abs(scale.p), above), _product(scale.q, below)
    text = ("-" if scale < 0 else "") + ("*".join(top) or "1")
    if bottom:
        return f"{text}/({'*'.join(bottom)})" if len(bottom) > 1 else f"{text}/{bottom[0]}"
    return text[1:-1] if len(top) == 1 and text[0] + text[-1] == "()" else text


def _product(whole: Any, factors: list[tuple[Any, int]]) -> list[str]:
    texts = [_sum(factor) + (f"^{power}" if power > 1 else "") for factor, power in factors]
    return ([] if whole == 1 else [str(whole)]) + sorted(texts, key=lambda text: (len(text), text))


def _sum(factor: Any) -> str:
    """Added terms first, and then subtracted ones."""
    terms = [(value > 0, str(RING.from_dict({key: abs(value)}))) for key, value in factor.terms()]
    added = " + ".join(text for positive, text in terms if positive)
    whole = " - ".join([added, *(text for positive, text in terms if not positive)])
    return f"({whole})" if len(terms) > 1 else whole
