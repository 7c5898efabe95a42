"""Formulas as the LaTeX that a git host typesets within a line."""

from collections.abc import Sequence

from replicate.formula.mathml import (
    BINDING,
    begins_with_a_digit,
    name_parts,
    prefixed_symbol,
    with_powers_of_ten,
)
from replicate.formula.spelling import CAPITALS, GREEK
from replicate.formula.tree import CONNECTIVES, SIGNS, Apply, Name, Node, Number, Relation

_SIGNS = {"<": r"\lt", ">": r"\gt", "<=": r"\le", ">=": r"\ge", "!=": r"\ne"}


def to_latex(relations: Sequence[Relation]) -> str:
    """The statement as LaTeX, with no character that is special to Markdown but a subscript's."""
    chains = []
    for relation in relations:
        signs = (f" {_SIGNS.get(sign, sign)} " for sign in relation.operators)
        sides = (_written(with_powers_of_ten(side)) for side in relation.sides)
        chains.append("".join(a + b for a, b in zip(("", *signs), sides, strict=True)))
    return r" \iff ".join(chains)


def _name(name: str) -> str:
    if name.endswith("_dot") and len(name) == 5:
        return rf"\dot{{{name[0]}}}"
    if parts := prefixed_symbol(name):
        return rf"\text{{{parts[0]} }} {_name(parts[1])}"
    base, index = name_parts(name)
    symbol = base if len(base) == 1 else rf"\text{{{base}}}"
    if base in {*GREEK, *CAPITALS} - {"omicron"}:
        symbol = f"\\{base}"
    return symbol + (f"_{index}" if len(index) == 1 else rf"_\text{{{index}}}" if index else "")


def _operand(node: Node, binding: int) -> str:
    loose = isinstance(node, Apply) and BINDING.get(node.head, 4) < binding
    return f"({_written(node)})" if loose else _written(node)


def _written(node: Node) -> str:
    match node:
        case Number(text):
            return text
        case Name(name):
            return _name(name)
        case Apply("neg", (operand,)):
            return f"-{_operand(operand, 2)}"
        case Apply("+" | "-" as sign, (left, right)):
            return f"{_written(left)} {sign} {_operand(right, 2)}"
        case Apply("*", (left, right)):
            dot = begins_with_a_digit(right) or (isinstance(left, Apply) and left.head == "/")
            return _operand(left, 2) + (r" \cdot " if dot else " ") + _operand(right, 2)
        case Apply("/", (top, bottom)):
            return f"{_operand(top, 2)}/{_operand(bottom, 3)}"
        case Apply("^", (base, exponent)):
            return f"{_operand(base, 4)}^{{{_written(exponent)}}}"
        case Apply(sign, (left, right)) if sign in SIGNS:
            return f"{_written(left)} {_SIGNS.get(sign, sign)} {_written(right)}"
        case Apply(word, operands) if word in CONNECTIVES:
            *first, last = (_operand(operand, BINDING.get(word, 0)) for operand in operands)
            return rf"{''.join(first)} \text{{ {word} }} {last}"
    return _function(node)


def _function(node: Apply) -> str:
    parts = [_written(argument) for argument in node.arguments]
    settings = [f"{_name(key)} = {_written(value)}" for key, value in node.settings]
    match node.head, parts:
        case "slope", [_, variable]:
            return rf"\frac{{\partial {_operand(node.arguments[0], 3)}}}{{\partial {variable}}}"
        case "at", [inner]:
            return rf"\lbrack {inner} \rbrack_{{{', '.join(settings)}}}"
        case "limit", [inner, variable]:
            return rf"\lim_{{{variable} \to \infty}} ({inner})"
        case "mean", [inner]:
            return rf"\langle {inner} \rangle"
        case "sum", [index, first, last, _]:
            return rf"\sum_{{{index} = {first}}}^{{{last}}} {_operand(node.arguments[3], 2)}"
        case "along_flow", _:
            return rf"\frac{{d {_operand(node.arguments[0], 3)}}}{{dt}}"
        case "sqrt", [inner]:
            return rf"\sqrt{{{inner}}}"
        case "abs", [inner]:
            return rf"\lvert {inner} \rvert"
        case "choose", [top, bottom]:
            return rf"\binom{{{top}}}{{{bottom}}}"
    name = (
        f"\\{node.head}" if node.head in {"exp", "log", "tanh", "min", "max"} else _name(node.head)
    )
    return f"{name}({', '.join(parts + settings)})"
