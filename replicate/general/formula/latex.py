"""Formulas as the LaTeX that a git host typesets within a line."""

from collections.abc import Sequence

from replicate.general.formula.mathml import BINDING, begins_with_a_digit, name_parts
from replicate.general.formula.spelling import GREEK
from replicate.general.formula.tree import SIGNS, Apply, Name, Node, Number, Relation

_SIGNS = {"<": r"\lt", ">": r"\gt", "<=": r"\le", ">=": r"\ge", "!=": r"\ne"}


def to_latex(relations: Sequence[Relation]) -> str:
    """It holds no character that Markdown would take for its own, but for a subscript's."""
    chains = []
    for relation in relations:
        signs = (f" {_SIGNS.get(sign, sign)} " for sign in relation.operators)
        chains.append(
            "".join(a + _written(b) for a, b in zip(("", *signs), relation.sides, strict=True))
        )
    return r" \iff ".join(chains)


def _name(name: str) -> str:
    if name.endswith("_dot") and len(name) == 5:
        return rf"\dot{{{name[0]}}}"
    base, index = name_parts(name)
    symbol = base if len(base) == 1 else rf"\text{{{base}}}"
    if base in {*GREEK, "Pi"} - {"omicron"}:
        symbol = f"\\{base}"
    return symbol + (f"_{index}" if len(index) == 1 else rf"_\text{{{index}}}" if index else "")


def _operand(node: Node, binding: int) -> str:
    loose = isinstance(node, Apply) and BINDING.get(node.head, 4) < binding
    return f"({_written(node)})" if loose else _written(node)


def _written(node: Node) -> str:
    match node:
        case Number(text):
            mantissa, _, power = text.lower().partition("e")
            return rf"{mantissa} \cdot 10^{{{power}}}" if power else text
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
    settings = (f"{_name(key)} = {_written(value)}" for key, value in node.settings)
    return f"{_name(node.head)}({', '.join([*map(_written, node.arguments), *settings])})"
