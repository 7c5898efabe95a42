"""The grammar of formulas and statements. Text is parsed into trees, and never executed."""

import re
from collections.abc import Callable
from functools import lru_cache, reduce
from typing import NamedTuple, TypeVar

from replicate.base.errors import InputError
from replicate.formula.functions import FUNCTION_NAMES
from replicate.formula.spelling import ambiguous, plain_spelling
from replicate.formula.tree import SIGNS, Apply, Name, Node, Number, Relation, children

MAX_LENGTH = 1000
MAX_DEPTH = 60
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE]-?\d+|e\+\d+)?)|(?P<name>[A-Za-z_]\w*)"
    r"|(?P<sign><=|>=|!=|[-+*/^()\[\]{},=<>]))",
    re.ASCII,
)
_NUMBER = re.compile(r"(\d{1,20}\.?\d{0,30}|\.\d{1,30})([eE]-?[012]?\d)?")
_INTERVAL = re.compile(r"(\w+) in ?([(\[])([^,]+),([^,]+)([)\]])")
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_WORDS = ("iff", "and", "or")
_HINTS = {
    "≈": "say how close the sides must be, as in abs(a - b) < 0.01",
    "≪": "say how much smaller, as in r < n/10",
    "′": "write a derivative as slope(F, z)",
    "'": "write a derivative as slope(F, z), and a rate of change as x_dot",
    "∞": "leave an unbounded end out, as in d > 0, or write limit(F, M)",
}
Parsed = TypeVar("Parsed")


class _Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


@lru_cache(maxsize=4096)
def parse_expression(text: str) -> Node:
    """The tree of a formula that has no relation in it."""
    parser = _Parser(_screened(text))
    return parser.whole(parser.formula)


@lru_cache(maxsize=4096)
def parse_statement(text: str) -> tuple[Relation, ...]:
    """One relation, or the two that 'iff' joins."""
    plain = _screened(text)
    if found := _INTERVAL.fullmatch(plain):
        name, opening, low, high, closing = found.groups()
        plain = f"{low} {'<=' if opening == '[' else '<'} {name} "
        plain += f"{'<=' if closing == ']' else '<'} {high}"
    parser = _Parser(plain)
    return parser.whole(parser.statement)


def _screened(text: str) -> str:
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula has {len(text):,} characters; the limit is {MAX_LENGTH:,}")
    return plain_spelling(text)


def _tokens(text: str) -> list[_Token]:
    tokens, place = [], 0
    while found := _TOKEN.match(text, place):
        kind = found.lastgroup or ""
        word = found[kind]
        tokens.append(_Token("sign" if word in _WORDS else kind, word, *found.span(kind)))
        place = found.end()
    if rest := text[place:].lstrip():
        hint = _HINTS.get(rest[0], "use names, numbers, brackets and + - * / ^ = != < > <= >=")
        raise InputError(f"the character {rest[0]!r} is not allowed: {hint}")
    return [*tokens, _Token("end", "", len(text), len(text))]


def _require_shallow(node: Node) -> Node:
    level = [node]
    for _ in range(MAX_DEPTH + 1):
        level = [child for part in level for child in children(part)]
    if level:
        raise InputError(f"the formula is nested more than {MAX_DEPTH} deep")
    return node


class _Parser:
    """Recursive descent, with a method for each level of binding from the loosest on."""

    def __init__(self, text: str) -> None:
        self.text, self.tokens, self.place, self.depth = text, _tokens(text), 0, 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.place]

    def take(self, *words: str) -> str:
        """The next token if it is one of these, and otherwise nothing."""
        if self.next.text not in words:
            return ""
        self.place += 1
        return self.tokens[self.place - 1].text

    def since(self, place: int) -> str:
        return self.text[self.tokens[place].start : self.tokens[self.place - 1].end]

    def unexpected(self, wanted: str) -> InputError:
        found = f"'{self.next.text}'" if self.next.text else "the end"
        hint = " (write decimals with a point)" if re.search(r"\d,\d", self.text) else ""
        return InputError(f"cannot read '{self.text[:80]}': expected {wanted}, not {found}{hint}")

    def whole(self, rule: Callable[[], Parsed]) -> Parsed:
        parsed = rule()
        if self.next.kind != "end":
            raise self.unexpected("an operator or the end")
        return parsed

    def statement(self) -> tuple[Relation, ...]:
        first = self.relation()
        if not self.take("iff"):
            return (first,)
        second = self.relation()
        if len(first.sides) != 2 or len(second.sides) != 2:
            raise InputError("'iff' joins two single relations, and no chains")
        return first, second

    def relation(self) -> Relation:
        sides, operators, texts = [], [], []
        while True:
            start = self.place
            sides.append(self.formula())
            texts.append(self.since(start))
            if not (sign := self.take(*SIGNS)):
                break
            operators.append(sign)
        if not operators:
            if self.next.kind != "end":
                raise self.unexpected("one of = != < > <= >=")
            raise InputError(f"'{self.text[:80]}' states nothing: it needs one of = < > <= >=")
        return Relation(tuple(sides), tuple(operators), tuple(texts))

    def condition(self, connective: str = "or") -> Node:
        """The tree of what an `if` tests. 'and' binds more tightly than 'or'."""
        parts: list[Node] = []
        while not parts or self.take(connective):
            parts.append(self.condition("and") if connective == "or" else self.comparison())
        return reduce(lambda left, right: Apply(connective, (left, right)), parts)

    def comparison(self) -> Node:
        if self.take("not"):
            return Apply("not", (self.nested(self.comparison),))
        if self.next.text == "(" and self.brackets_hold_a_condition():
            self.place += 1
            return self.closed(self.nested(self.condition), ")")
        links: list[Node] = [Apply(sign, (a, b)) for a, sign, b in self.relation().links()]
        return reduce(lambda left, right: Apply("and", (left, right)), links)

    def brackets_hold_a_condition(self) -> bool:
        called: list[bool] = []
        for before, token in zip(
            self.tokens[self.place - 1 :], self.tokens[self.place :], strict=False
        ):
            if token.text == "(":
                called.append(bool(called) and before.text in FUNCTION_NAMES)
            elif token.text == ")":
                called.pop()
            if not called or (token.text in SIGNS and not any(called)):
                return bool(called)
        return False

    def formula(self) -> Node:
        node = self.product()
        while sign := self.take("+", "-"):
            node = Apply(sign, (node, self.product()))
        return _require_shallow(node) if not self.depth else node

    @property
    def factor_follows(self) -> bool:
        return self.next.kind == "name" or self.next.text in _CLOSING

    def product(self) -> Node:
        start, node = self.place, self.signed()
        while True:
            above = self.since(start)
            if self.factor_follows:
                node = Apply("*", (node, self.power()))
            elif sign := self.take("*", "/"):
                divisor = self.place
                node = Apply(sign, (node, self.signed()))
                if sign == "/" and self.factor_follows:
                    raise self.unclear_divisor(start, above, self.since(divisor))
            else:
                return node

    def unclear_divisor(self, start: int, above: str, below: str) -> InputError:
        factors = []
        while self.factor_follows:
            place = self.place
            self.power()
            factors.append(self.since(place))
        rest = "*".join(factors)
        return ambiguous(
            self.since(start), f"({above}/{below})*{rest}", f"{above}/({below}*{rest})"
        )

    def nested(self, rule: Callable[[], Parsed]) -> Parsed:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise InputError(f"the formula is nested more than {MAX_DEPTH} deep")
        parsed = rule()
        self.depth -= 1
        return parsed

    def signed(self) -> Node:
        if not (sign := self.take("+", "-")):
            return self.power()
        operand = self.nested(self.signed)
        return Apply("neg", (operand,)) if sign == "-" else operand

    def power(self) -> Node:
        start, base = self.place, self.atom()
        written = self.since(start)
        if not self.take("^"):
            return base
        exponent = self.nested(self.signed)
        touching = self.next.start == self.tokens[self.place - 1].end
        if isinstance(exponent, Number) and self.next.text == "n" and touching:
            power = f"{written}^{exponent.text}"
            raise ambiguous(f"{power}n", f"{power}*n", f"{written}^({exponent.text}*n)")
        return Apply("^", (base, exponent))

    def atom(self) -> Node:
        token = self.next
        if token.kind not in {"number", "name"} and token.text not in _CLOSING:
            raise self.unexpected("a number, a name or a bracket")
        self.place += 1
        if token.text in _CLOSING:
            return self.closed(self.nested(self.formula), _CLOSING[token.text])
        if token.kind == "number":
            digits = re.sub(r"\+0*(?=\d)", "", token.text)
            if not _NUMBER.fullmatch(digits):
                raise InputError(
                    f"'{token.text[:60]}' is not allowed: a number may have 20 digits before the "
                    "point, 30 after it, and an exponent up to 29"
                )
            return Number(digits, token.text if digits != token.text else "")
        if self.next.text == "(" and (token.text in FUNCTION_NAMES or self.looks_like_a_call()):
            self.place += 1
            return self.closed(self.nested(lambda: self.call(token.text)), ")")
        return Name(token.text)

    def looks_like_a_call(self) -> bool:
        """Whether the bracket holds a lone symbol or a list, as in G(z) and P_C(x, z)."""
        following = [token.text for token in self.tokens[self.place + 2 : self.place + 3]]
        return following in ([")"], [","])

    def closed(self, node: Node, bracket: str) -> Node:
        if not self.take(bracket):
            raise self.unexpected(f"'{bracket}'")
        return node

    def call(self, head: str) -> Node:
        arguments = [self.condition() if head == "if" else self.formula()]
        settings = []
        while self.take(","):
            if self.next.kind == "name" and self.tokens[self.place + 1].text == "=":
                name, self.place = self.next.text, self.place + 2
                settings.append((name, self.formula()))
            else:
                arguments.append(self.formula())
        if head in {"min", "max"}:
            if len(arguments) != 2 or settings:
                raise InputError(
                    f"{head} takes two formulas. For three, write {head}(a, {head}(b, c))"
                )
            return Apply("if", (Apply("<" if head == "min" else ">", tuple(arguments)), *arguments))
        if head in {"neg", "not"}:
            raise InputError(f"the function '{head}' is not allowed")
        return Apply(head, tuple(arguments), tuple(settings))
