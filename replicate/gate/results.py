"""A task, what it made, and how that compares with its goldens."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from replicate.gate import layout
from replicate.gate.goldens import Difference
from replicate.gate.litter import likely_origin
from replicate.gate.spec import TaskSpec
from replicate.gate.study import Entry
from replicate.gate.tables import Table


@dataclass(frozen=True)
class Product:
    """What a task made. With a `fault` it can be shown, but is a gate error."""

    tables: Mapping[str, Table] = field(default_factory=dict)
    images: Mapping[str, bytes] = field(default_factory=dict)  # by file extension
    notes: tuple[str, ...] = ()
    fault: str | None = None
    undrawn: frozenset[str] = frozenset()  # characters for which the images found no font


@dataclass(frozen=True)
class Task:
    """A validated config. Its `work` takes the name of an engine, and the formats of images."""

    entry: Entry
    text: str
    spec: TaskSpec
    work: Callable[[str, Sequence[str]], Product]


@dataclass(frozen=True)
class Result:
    """A task, its product, and how that compares with the goldens."""

    task: Task
    product: Product
    seconds: float
    differences: tuple[Difference, ...] = ()
    is_new: bool = False  # it has no golden at all yet, which the gate counts as drift

    @property
    def id(self) -> str:
        """The id of the figure or claim."""
        return self.task.entry.id

    @property
    def gate(self) -> Literal["match", "drift", "error"]:
        """Whether the numbers and verdicts still match. It says nothing about the paper."""
        if self.product.fault:
            return "error"
        return "drift" if self.differences else "match"

    @property
    def gate_word(self) -> str:
        """The gate's state for a reader, to whom a config without a golden has not drifted."""
        return "new" if self.is_new and self.gate == "drift" else self.gate


@dataclass(frozen=True)
class Run:
    """The results of one command, out of `available` configs."""

    results: tuple[Result, ...]
    available: int
    orphans: tuple[str, ...]

    @property
    def partial(self) -> bool:
        """Whether some configs were left out."""
        return len(self.results) < self.available

    @property
    def problems(self) -> list[str]:
        """Failures of the gate that belong to no task."""
        found = [
            f"{layout.GOLDEN}/{name} is an orphan: no config has that id."
            f"{likely_origin(Path(name))}"
            for name in self.orphans
        ]
        if not self.results:
            found.append("Nothing was compared: the study has no configs.")
        return found

    @property
    def passed(self) -> bool:
        """Whether the gate passes."""
        return not self.problems and all(result.gate == "match" for result in self.results)
