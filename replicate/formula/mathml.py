"""Formulas typeset as MathML, which browsers draw without scripts or fonts from elsewhere."""

import re
from collections.abc import Sequence
from html import escape

from replicate.formula.marked import pieces_of, relations_in
from replicate.formula.spelling import GREEK
from replicate.formula.tree import (
    CONNECTIVES,
    SIGNS,
    Apply,
    Name,
    Node,
    Number,
    Relation,
    walk,
)

_SYMBOLS = {**GREEK, **{name.capitalize(): sign.upper() for name, sign in GREEK.items()}}
_SIGNS = {"-": "−", "<=": "≤", ">=": "≥", "!=": "≠"}
_THIN_SPACE = '<mspace width="0.15em"></mspace>'
_SHORT, _LONG = 7, 20  # nodes of a formula: one that is never broken, and a sum that may be
BINDING = {"or": -2, "and": -1, "+": 1, "-": 1, "neg": 1, "*": 2, "/": 2, "over": 2, "^": 3}


def to_mathml(text: str) -> str:
    """The MathML of a formula or statement that stands alone, or its text if it is neither."""
    relations = relations_in(text)
    if relations is None:
        return f"<code>{escape(text)}</code>"
    return "".join(_elements(relations, inline=False))


def prose_to_html(prose: str) -> str:
    """Text, with what is marked as mathematics typeset within the line."""
    html: list[str] = []
    for piece in pieces_of(prose):
        if not isinstance(piece, str):
            html += _elements(piece, inline=True)
            continue
        rest = piece.lstrip(",.;:)") if html else piece
        if punctuation := piece.removesuffix(rest):  # which must not begin a line
            html[-1] = f'<span class="unbroken">{html[-1]}{punctuation}</span>'
        html.append(escape(rest))
    return "".join(html)


def _elements(relations: Sequence[Relation], *, inline: bool) -> list[str]:
    """<math> elements, between which a line may break."""
    pieces: list[str] = []
    for relation in relations:
        lead = _operator("⟺") if pieces else ""
        for side, sign in zip(relation.sides, (*relation.operators, ""), strict=True):
            shown = with_powers_of_ten(side)
            first, *rest = _parts(_slashed(shown) if inline else shown)
            pieces += [lead + first, *rest]
            lead = _operator(sign)
    if sum(_size(side) for relation in relations for side in relation.sides) <= _SHORT:
        pieces = ["".join(pieces)]
    style = "" if inline else ' displaystyle="true"'
    return [f"<math{style}><mrow>{piece}</mrow></math>" for piece in pieces]


def _parts(node: Node) -> list[str]:
    """A long sum or product, cut where a line may break."""
    if isinstance(node, Apply) and _size(node) > _LONG:
        match node.head, node.arguments:
            case "/", (top, bottom) if _size(top) > 2 * _LONG:
                return [_draw(Apply("/", (Number("1"), bottom))), *_operand_parts(top, 2)]
            case "+" | "-", (left, right):
                first, *rest = _operand_parts(right, 2)
                return [*_parts(left), _operator(node.head) + first, *rest]
            case "*", (left, right):
                first, *rest = _operand_parts(right, 2)
                return [*_operand_parts(left, _factor(left)), _times(left, right) + first, *rest]
    return [_draw(node)]


def _operand_parts(node: Node, binding: int) -> list[str]:
    parts = _parts(node)
    if not _is_loose(node, binding):
        return parts
    if len(parts) == 1 or any("<mfrac" in part for part in parts):  # tall brackets go in pairs
        return [_operand(node, binding)]
    opening, closing = (f'<mo stretchy="false">{sign}</mo>' for sign in "()")
    return [opening + parts[0], *parts[1:-1], parts[-1] + closing]


def _size(node: Node) -> int:
    return sum(1 for _ in walk(node, {}))


def with_powers_of_ten(node: Node) -> Node:
    """The formula with each number such as 2e-5 written as a product with a power of ten."""
    if isinstance(node, Apply):
        settings = tuple((key, with_powers_of_ten(value)) for key, value in node.settings)
        return Apply(node.head, tuple(map(with_powers_of_ten, node.arguments)), settings)
    if not isinstance(node, Number) or "e" not in node.text.lower():
        return node
    mantissa, exponent = node.text.lower().split("e")
    size = Number(str(abs(int(exponent))))
    power = Apply("^", (Number("10"), Apply("neg", (size,)) if int(exponent) < 0 else size))
    return power if mantissa == "1" else Apply("*", (Number(mantissa), power))


def _slashed(node: Node) -> Node:
    """The formula with its fractions written with a slash, to fit within a line."""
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


def _is_loose(node: Node, binding: int) -> bool:
    return isinstance(node, Apply) and BINDING.get(node.head, 4) < binding


def _operand(node: Node, binding: int) -> str:
    return _bracketed(_draw(node)) if _is_loose(node, binding) else f"<mrow>{_draw(node)}</mrow>"


def _factor(left: Node) -> int:
    """How tightly a first factor must bind. A leading minus needs no brackets."""
    return 1 if isinstance(left, Apply) and left.head == "neg" else 2


def _times(left: Node, right: Node) -> str:
    after_a_slash = isinstance(left, Apply) and left.head == "over"
    return _operator("·") if begins_with_a_digit(right) or after_a_slash else _THIN_SPACE


def name_parts(name: str) -> tuple[str, str]:
    """A symbol and its subscript: P and C, z and 0, or mean and x. Any other name is all words."""
    base, _, index = name.replace("_", " ").partition(" ")
    if len(name) == 2 and name[1].isdigit():
        return name[0], name[1]
    has_index = len(base) == 1 or base in _SYMBOLS or len(index) == 1
    return (base, index) if has_index else (f"{base} {index}".strip(), "")


def prefixed_symbol(name: str) -> tuple[str, str] | None:
    """The word and the symbol in a name such as other_P_C or other_x_dot."""
    found = re.fullmatch(r"([a-z]{3,})_([A-Za-z]_(?:dot|[A-Za-z]{1,2}))", name)
    return (found[1], found[2]) if found and found[1] not in _SYMBOLS else None


def _name(name: str) -> str:
    if name.endswith("_dot") and len(name) == 5:
        return f'<mover accent="true"><mi>{name[0]}</mi><mo>˙</mo></mover>'
    if parts := prefixed_symbol(name):
        return f"<mrow><mi>{parts[0]}</mi>{_THIN_SPACE * 2}{_name(parts[1])}</mrow>"
    base, index = name_parts(name)
    symbol = f"<mi>{escape(_SYMBOLS.get(base, base))}</mi>"
    tag = "mi" if index.islower() and len(index) == 1 else "mtext"
    return f"<msub>{symbol}<{tag}>{escape(index)}</{tag}></msub>" if index else symbol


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
            return _operand(left, _factor(left)) + _times(left, right) + _operand(right, 2)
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
    """Whether the formula begins with a digit, so that as a factor it needs a dot before it."""
    if isinstance(node, Apply) and node.head in {"*", "^", "/", "over"}:
        return begins_with_a_digit(node.arguments[0])
    return isinstance(node, Number)


def _function(node: Apply) -> str:
    parts = [_operand(argument, 0) for argument in node.arguments]
    settings = [_name(key) + _operator("=") + _draw(value) for key, value in node.settings]
    match node.head, parts:
        case "slope", [_, variable]:
            above, below = (
                f"<mrow><mi>∂</mi>{part}</mrow>"
                for part in (_operand(node.arguments[0], 3), variable)
            )
            return f"<mfrac>{above}{below}</mfrac>"
        case "at", [inner]:
            where = "<mo>,</mo>".join(settings)
            return f"<msub>{_bracketed(inner, '[', ']')}<mrow>{where}</mrow></msub>"
        case "limit", [inner, variable]:
            under = f"<mrow>{variable}<mo>→</mo><mi>∞</mi></mrow>"
            return f"<munder><mi>lim</mi>{under}</munder>{_bracketed(inner)}"
        case "mean", [inner]:
            return _bracketed(inner, "⟨", "⟩")
        case "sum", [index, first, last, _]:
            limits = f"<mrow>{index}<mo>=</mo>{first}</mrow>{last}"
            return f"<msubsup><mo>∑</mo>{limits}</msubsup>{_operand(node.arguments[3], 2)}"
        case "along_flow", _:
            return (
                f"<mfrac><mrow><mi>d</mi>{_operand(node.arguments[0], 3)}</mrow><mi>dt</mi></mfrac>"
            )
        case "sqrt", [inner]:
            return f"<msqrt>{inner}</msqrt>"
        case "abs", [inner]:
            return _bracketed(inner, "|", "|")
        case "choose", [top, bottom]:
            return _bracketed(f'<mfrac linethickness="0">{top}{bottom}</mfrac>')
    return _name(node.head) + _bracketed("<mo>,</mo>".join(parts + settings))
