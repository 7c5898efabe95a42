"""What the reports show of a figure: its caption and its parameters."""

from dataclasses import dataclass

from replicate.gate.prose import fill
from replicate.gate.results import Result
from replicate.gate.spec import FigureSpec


def _setting(name: str, value: object) -> str:
    """A parameter as 'name = value', with a list or a range put into words."""
    if isinstance(value, str) and ":" in value:
        low, high, *rest = (part.strip() for part in value.split(":"))
        text = f"{name} from {low} to {high}"
        if not rest:
            return text
        scale = ", on a log scale" if "log" in value.lower() else ""
        return f"{text} ({rest[0]} values{scale})"
    if isinstance(value, list):
        return f"{name} = {', '.join(map(str, value))}"
    if isinstance(value, dict):
        return "; ".join(f"{key} = {item}" for key, item in value.items())
    return f"{name} = {value}"


@dataclass(frozen=True)
class FigureView:
    """A figure, as the report shows it."""

    result: Result
    spec: FigureSpec

    @property
    def caption(self) -> str:
        """The caption with its computed numbers, or an empty text after an error."""
        product = self.result.product
        return "" if product.fault else fill(self.spec.caption, product.tables)

    @property
    def parameters(self) -> list[tuple[str, bool]]:
        """Each parameter in words, and whether its value is our assumption."""
        given = self.spec.parameters.items()
        plain = ((name, value) for name, value in given if name not in {"marks", "portraits"})
        return [(_setting(name, value), name in self.spec.assumed) for name, value in plain]
