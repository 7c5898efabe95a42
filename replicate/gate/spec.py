"""The keys that the configs of figures and claims share, and those of a figure."""

from typing import Literal

from pydantic import Field

from replicate.config.reading import TomlTable
from replicate.config.validation import Spec, Text, require_known
from replicate.gate.tables import Schema


class Limits(Spec):
    """A number matches its golden if they differ by no more than atol + rtol * |golden|."""

    rtol: float = Field(default=1e-7, ge=0, le=1e-2)
    atol: float = Field(default=0.0, ge=0, le=1e-2)


class Tolerance(Limits):
    """The limits for all of a task's numbers, and exceptions by table and column."""

    columns: dict[str, dict[str, Limits]] = {}

    def limits(self, table: str, column: str) -> tuple[float, float]:
        """The (rtol, atol) of one column: its own where it sets them, and else the task's."""
        own = self.columns.get(table, {}).get(column, Limits())
        rtol = own.rtol if "rtol" in own.model_fields_set else self.rtol
        atol = own.atol if "atol" in own.model_fields_set else self.atol
        return rtol, atol

    def require_columns(self, schema: Schema) -> None:
        """Refuse a tolerance that would apply to nothing."""
        for table, columns in self.columns.items():
            require_known(f"tolerance.columns.{table}", "table", table, schema)
            for column in columns:
                require_known(
                    f"tolerance.columns.{table}.{column}", "column", column, schema[table]
                )


class TaskSpec(Spec):
    """What the config of every figure and claim has."""

    format: Literal[1] = 1
    game: Text | None = None
    section: Text | None = None
    order: float = 1000
    notes: list[Text] = []
    tolerance: Tolerance = Tolerance()


class FigureSpec(TaskSpec):
    """configs/figures/<id>.toml. `assumed` lists the parameters that the paper does not give."""

    kind: Text
    title: Text
    caption: Text
    alt: Text
    beyond: bool = False  # the paper has no such figure
    assumed: list[str] = []
    parameters: TomlTable
