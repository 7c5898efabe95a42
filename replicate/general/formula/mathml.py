"""Formulas typeset as MathML, which browsers draw without scripts or fonts from elsewhere."""

from collections.abc import Sequence
from html import escape

from replicate.general.formula.marked import pieces_of, relations_in
from replicate.general.formula.spelling import GREEK
from replicate.general.formula.tree import CONNECTIVES, SIGNS, Apply, Name, Node, Number, Relation

_SYMBOLS = {**GREEK, **{name.capitalize(): sign.upper() for name, sign in GREEK.items()}}
_SIGNS = {"-": "−", "<=": "≤", ">=": "≥", "!=": "≠"}
_THIN_SPACE = '<mspace width="0.15em"></mspace>'
BINDING = {"or": -2, "and": -1, "+": 1, "-": 1, "neg": 1, "*": 2, "/": 2, "over": 2, "^": 3}


def to_mathml(text: str) -> str:
    """A formula or statement that stands alone."""
    relations = relations_in(text)
    return _elements(relations, inline=False) if relations else f"<code>{escape(text)}</code>"


def prose_to_html(prose: str) -> str:
    """Text, with what is marked as mathematics typeset within the line."""
    pieces = pieces_of(prose)
    return "".join(escape(p) if isinstance(p, str) else _elements(p, inline=True) for p in pieces)


def _elements(relations: Sequence[Relation], *, inline: bool) -> str:
    """<math> elements, between which a line may break."""
    pieces: list[str] = []
    for relation in relations:
        lead = _operator("⟺") if pieces else ""
        for side, sign in zip(relation.sides, (*relation.operators, ""), strict=True):
            pieces.append(lead + _draw(_slashed(side) if inline else side))
            lead = _operator(sign)
    style = "" if inline else ' displaystyle="true"'
    return "<wbr/>".join(f"<math{style}><mrow>{piece}</mrow></math>" for piece in pieces)


def _slashed(node: Node) -> Node:
    """With its fractions written within the line."""
    if not isinstance(node, Apply):
        return node
    head = "over" if node.head == "/" else node.head
    return Apply(head, tuple(map(_slashed, node.arguments)), node.settings)


def _operator(sign: str) -> str:
    return f'<mo form="infix">{escape(_SIGNS.get(sign, sign))}</mo>'


def _bracketed(inner: str, left: str = "(", right: str = ")") -> str:
    tall = str("<mfrac" in inner).lower()
    opening, closing = (f'<mo stretchy="{tall}">{sign}</mo>' for sign in (left, right))
    return f"<mrow>{opening}{inner}{closing}</mrow>"


def _operand(node: Node, binding: int) -> str:
    loose = isinstance(node, Apply) and BINDING.get(node.head, 4) < binding
    return _bracketed(_draw(node)) if loose else f"<mrow>{_draw(node)}</mrow>"


def name_parts(name: str) -> tuple[str, str]:
    """A symbol and its subscript: P and C, or z and 0. A longer name is all words."""
    base, _, index = name.replace("_", " ").partition(" ")
    if len(name) == 2 and name[1].isdigit():
        return name[0], name[1]
    return (base, index) if len(base) == 1 or base in _SYMBOLS else (f"{base} {index}".strip(), "")


def _name(name: str) -> str:
    if name.endswith("_dot") and len(name) == 5:
        return f'<mover accent="true"><mi>{name[0]}</mi><mo>˙</mo></mover>'
    base, index = name_parts(name)
    if len(base) > 1 and base not in _SYMBOLS:
        return f"<mi>{escape(name.replace('_', ' '))}</mi>"
    symbol = f"<mi>{_SYMBOLS.get(base, base)}</mi>"
    lowered = f"<mtext>{escape(index.replace('_', ' '))}</mtext>"
    return f"<msub>{symbol}{lowered}</msub>" if index else symbol


def _draw(node: Node) -> str:
    if isinstance(node, Number):
        return f"<mn>{node.text}</mn>"
    if isinstance(node, Name):
        return _name(node.name)
    match node.head, node.arguments:
        case "neg", (operand,):
            return f'<mo form="prefix">−</mo>{_operand(operand, 2)}'
        case "+" | "-", (left, right):
            return _draw(left) + _operator(node.head) + _operand(right, 2)
        case "*", (left, right):
            negated = isinstance(left, Apply) and left.head == "neg"
            after_a_slash = isinstance(left, Apply) and left.head == "over"
            gap = _operator("·") if begins_with_a_digit(right) or after_a_slash else _THIN_SPACE
            return _operand(left, 1 if negated else 2) + gap + _operand(right, 2)
        case "over", (top, bottom):
            return f'{_operand(top, 2)}<mo lspace="0" rspace="0">/</mo>{_operand(bottom, 3)}'
        case "/", (top, bottom):
            return f"<mfrac>{_operand(top, 0)}{_operand(bottom, 0)}</mfrac>"
        case "^", (base, exponent):
            return f"<msup>{_operand(base, 4)}{_operand(exponent, 0)}</msup>"
        case sign, (left, right) if sign in SIGNS:
            return _draw(left) + _operator(sign) + _draw(right)
        case word, operands if word in CONNECTIVES:
            *first, last = (_operand(operand, BINDING.get(word, 0)) for operand in operands)
            return f"{''.join(first)}<mtext>&#160;{word}&#160;</mtext>{last}"
    return _function(node)


def begins_with_a_digit(node: Node) -> bool:
    """Whether a product needs a dot before it."""
    if isinstance(node, Apply) and node.head in {"*", "^"}:
        return begins_with_a_digit(node.arguments[0])
    return isinstance(node, Number)


def _function(node: Apply) -> str:
    parts = [_operand(argument, 0) for argument in node.arguments]
    settings = [_name(key) + _operator("=") + _draw(value) for key, value in node.settings]
    match node.head, parts:
        case "slope", [_, variable]:
            by = f"<mfrac><mo>∂</mo><mrow><mo>∂</mo>{variable}</mrow></mfrac>"
            return by + _operand(node.arguments[0], 3)
        case "at", [inner]:
            where = "<mo>,</mo>".join(settings)
            return f"<msub>{_bracketed(inner, '[', ']')}<mrow>{where}</mrow></msub>"
        case "limit", [inner, variable]:
            under = f"<mrow>{variable}<mo>→</mo><mi>∞</mi></mrow>"
            return f"<munder><mi>lim</mi>{under}</munder>{_bracketed(inner)}"
        case "mean", [inner]:
            return _bracketed(inner, "⟨", "⟩")
        case "sqrt", [inner]:
            return f"<msqrt>{inner}</msqrt>"
        case "abs", [inner]:
            return _bracketed(inner, "|", "|")
        case "choose", [top, bottom]:
            return _bracketed(f'<mfrac linethickness="0">{top}{bottom}</mfrac>')
    return _name(node.head) + _bracketed("<mo>,</mo>".join(parts + settings))
