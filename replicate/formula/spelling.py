"""From a formula as a page prints it to its plain spelling. The grammar is in syntax.py."""

import re
import unicodedata
from collections.abc import Collection

from replicate.base.errors import InputError

_SIGNS = {
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-"),
    **dict.fromkeys("\u00d7\u00b7\u22c5\u2217\u2219\u2022\u2062", "*"),
    **dict.fromkeys("\u00f7\u2215\u2044", "/"),
    **dict.fromkeys("≤⩽≦", "<="),
    **dict.fromkeys("≥⩾≧", ">="),
    **dict.fromkeys("⇔⟺↔", " iff "),
    **dict.fromkeys("⟨〈", " mean("),
    **dict.fromkeys("⟩〉", ")"),
    **dict.fromkeys("\u00ad\u200b\u200c\u200d\u2060\u2061\ufeff", ""),  # invisible
    "≠": "!=",
    "∈": " in ",
}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿʲᵐᵃᵇ"
_GREEK_LETTER = re.compile(r"[\u0391-\u03a9\u03b1-\u03c9](_?\d+|_[A-Za-z0-9_]+)?")
GREEK = {
    unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda"): letter
    for letter in map(chr, range(0x3B1, 0x3CA))
}
# The capitals that differ from Latin ones.
CAPITALS = {
    name.capitalize(): GREEK[name].upper()
    for name in ("gamma", "delta", "theta", "lambda", "xi", "pi", "sigma", "phi", "psi", "omega")
}
_NAME = re.compile(r"(?<![A-Za-z_.])[A-Za-z_][A-Za-z0-9_]*")
_LONGEST_RUN = 6  # of letters that may stand for a product

# Inside TOML's double quotes, the first letter of these commands has become a control character.
_SWALLOWED = re.compile(r"\x0c(?=rac)|\x08|\t(?=imes|frac|ext|heta|au\b)|\r(?=ight|angle|ho\b)")
_LATEX = re.compile(r"[\\$]|[_^]\{")
_GROUP = r"\s*\{([^{}]*)\}"
_FROM_LATEX = (
    (r"\$|\\(left|right|[Bb]igg?[lr]?|displaystyle|q?quad)\b|\\[,;! ()\[\]]", " "),
    (r"\\(?:mathrm|text|mathit|operatorname)" + _GROUP, r"\1"),
    (r"\\rm\s*", ""),
    (r"\\dot\s*\{?([a-z])\}?", r" \1_dot "),
    (r"\\(cdot|times)(?![a-z])", "*"),
    (r"\\leq?(?:slant)?(?![a-z])", "<="),
    (r"\\geq?(?:slant)?(?![a-z])", ">="),
    (r"\\neq?(?![a-z])", "!="),
    (r"\\langle", " mean("),
    (r"\\rangle", ")"),
    (r"\\Leftrightarrow", " iff "),
    (r"_" + _GROUP, r"_\1"),
    (r"\^" + _GROUP, r"^(\1)"),
    (r"\\[dt]?frac" + _GROUP * 2, r"((\1)/(\2))"),
    (r"\\binom" + _GROUP * 2, r" choose(\1, \2)"),
    (r"\\sqrt" + _GROUP, r" sqrt(\1)"),
)


def plain_spelling(text: str) -> str:
    """The text with its signs, Greek letters, accents and raised characters spelt in ASCII."""
    text = _SWALLOWED.sub(lambda found: repr(found[0])[1:-1], text)
    text = text.replace("\\x0c", "\\f").replace("\\x08", "\\b")
    if _LATEX.search(text):
        raise InputError(f"this is LaTeX, which is not read. Write it as: {_without_latex(text)}")
    if found := re.search(r"(?<![A-Za-z_])\d[\d.]*e\u2212\d+", text):
        raise ambiguous_exponent(found[0])
    if found := re.search(r"(\d+)([¼-¾⅐-⅞])", text):
        raise ambiguous(found[0], f"({found[1]} + {found[2]})", f"{found[1]}*{found[2]}")
    text = re.sub(r"[¼-¾⅐-⅞]", lambda found: f"({found[0]})", text)
    text = re.sub(f"[{_RAISED}]+", lambda found: f"^({found[0]}) ", text)
    text = re.sub(r"[₀-₉]+", lambda found: f"{found[0]} ", text)
    text = unicodedata.normalize("NFKC", text).translate(str.maketrans(_SIGNS))
    text = re.sub("([a-z])\u0307", r" \1_dot ", unicodedata.normalize("NFD", text))
    text = _GREEK_LETTER.sub(_greek_name, unicodedata.normalize("NFC", text))
    text = re.sub(r"√\s*([\d.]+|[A-Za-z]\w*)", r"√(\1)", text).replace("√", " sqrt")
    text = re.sub(r"\|([^|]+)\|", r" abs(\1)", text)
    for typed, plain in ("**", "^"), ("<=>", " iff "), ("==", "="), ("=<", "<="):
        text = text.replace(typed, plain)
    return " ".join(text.split())


def ambiguous(text: str, first: str, second: str) -> InputError:
    """The error for a text with two readings."""
    return InputError(f"'{text}' is ambiguous: write either {first} or {second}")


def ambiguous_exponent(text: str) -> InputError:
    """The error for a text such as 2e+1, which may be a number or a sum with the name e."""
    number, _, rest = text.partition("e")
    sign, power = "+" if rest[0] == "+" else "-", rest[1:]
    return ambiguous(text, f"{number}e{sign.strip('+')}{power}", f"{number}*e {sign} {power}")


def _greek_name(found: re.Match[str]) -> str:
    letter = found[0][0]
    name = next((name for name, small in GREEK.items() if small == letter.lower()), letter)
    return f" {name.capitalize() if letter.isupper() else name}{found[1] or ''} "


def _without_latex(text: str) -> str:
    earlier = None
    while text != earlier:  # from the innermost braces outwards
        earlier = text
        for pattern, plain in _FROM_LATEX:
            text = re.sub(pattern, plain, text)
    text = text.replace("\\", " ").replace("{", "(").replace("}", ")")
    return " ".join(re.sub(r"(?<!\w)\((\w+)\)", r"\1", text).split())


def separate_names(text: str, known: Collection[str]) -> str:
    """The text with 'dz' written 'd z', wherever a word is unknown and its letters are known.

    A text that needs no such change is returned as it was typed.
    """

    def separated(found: re.Match[str]) -> str:
        word = found[0]
        if word in known or word in {"iff", "if", "and", "or", "not", "in", "to"}:
            return word
        if re.fullmatch(r"[A-Za-z]+_\d", word) and word.replace("_", "") in known:
            return word.replace("_", "")
        distinct = len(set(word)) == len(word) <= _LONGEST_RUN
        return " ".join(word) if distinct and all(letter in known for letter in word) else word

    # Pages print 1e-6 with a true minus sign, and spreadsheets print 1E+06.
    for letter, pasted, typed in ("e", r"e\u2212(?=\d)", "e-"), ("E", r"E\+(?=\d\d)", "E"):
        if letter not in known:
            text = re.sub(rf"(?<![\w.])([\d.]+){pasted}", rf"\1{typed}", text)
    plain = plain_spelling(text)
    changed = _NAME.sub(separated, plain)
    return text if changed == plain else changed
