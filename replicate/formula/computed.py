"""Finds the mathematics in our own texts, such as scopes, so that it is typeset like an author's.

The texts themselves stay plain, for the terminal and report.json. An author's never come here.
"""

import re

from replicate.formula.marked import relations_in
from replicate.formula.spelling import CAPITALS, GREEK

_NAME = r"[A-Za-z_]\w*"
_NUMBER = r"-?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?(?:e-?\d+)?(?:/\d+)?"
_ATOM = rf"(?:{_NUMBER}|{_NAME})"
_GREEK = "|".join(GREEK)
_MATHEMATICS = re.compile(
    rf"""(?<![\w.'])(?:
        {_ATOM}(?:\ (?:[=≥≤]|[<>!]=?)\ {_ATOM})+                # n = 5
      | (?<=\bfrom\ ){_NUMBER} | (?<=\d\ to\ ){_NUMBER} | (?<=\d\ and\ ){_NUMBER}
      | (?<=:\ ){_NUMBER}$                                      # the first of a list
      | (?=-\d){_NUMBER} | \d[\d.]*e-?\d+                       # a minus, or a power of ten
      | [A-Za-z]\w*_\w+ | {_GREEK}                              # start_z, mu
      | [A-Za-z]\d?(?=\ from\ |\ at\ \d+\ values|\ in\ \[|:)                   # r from 1 to 2
      | (?<=\balong\ )[A-Za-z]
    )(?![\w'])""",
    re.VERBOSE,
)
_WORD = rf"\b(?!(?:{_GREEK}|{'|'.join(CAPITALS)})\b)[A-Za-z]{{2,}}\b"
_A_BOUND = re.compile(rf"[<>]|^{_NAME} = (?:.*\(|{_NAME} {_NAME}$)")  # or a formula for a value
_PROSE = re.compile(rf"{_WORD} [\w(-]|[\w)] {_WORD}|\.( |$)")


def as_formula(number: str) -> str:
    """A number that was written for people, as the grammar of formulas takes it."""
    plain = re.sub(r"(?<=\d),(?=\d{3})", "", number)
    return re.sub(r"(?<=\d)e(-?(?:[3-9]\d|\d{3}))\b", r"*10^(\1)", plain)


def marked_up(computed: str) -> str:
    """The text with dollar signs around its relations, symbols and powers of ten."""
    first, *rest = re.split(r"([,;] )", computed)
    listed = (re.sub(f"^{_NUMBER}$", _between_dollars, _clause(text)) for text in rest)
    return _clause(first) + "".join(listed)


def marked_up_line(line: str) -> str:
    """A line of a domain or a grid with dollar signs: around all of it, if it is one formula."""
    is_formula = not re.search(r"\b(to|from|and)\b", line) and relations_in(line)
    return f"${line.strip()}$" if is_formula else marked_up(line)


def _clause(text: str) -> str:
    if _A_BOUND.search(text) and not _PROSE.search(text) and relations_in(text):
        return f"${text.strip()}$"  # a bound, as the config has it
    return _MATHEMATICS.sub(_between_dollars, text)


def _between_dollars(found: re.Match[str]) -> str:
    formula = as_formula(found[0])
    return f"${formula}$" if relations_in(formula) else found[0]
