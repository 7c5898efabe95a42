"""The end of an orbit as the cells of a table, each with its error."""

from collections.abc import Callable, Sequence
from functools import cached_property

from replicate.base.numbers import give_or_take
from replicate.dynamics.analysis import Analysis, Trajectory
from replicate.dynamics.outcomes import Fate, settled
from replicate.gate.tables import Row
from replicate.model.flow import Names, Value

# Those of a game of three strategies.
FATE_COLUMNS = ("outcome", "period", "area", "mean_x", "mean_y", "mean_z")
SHAPE_COLUMNS = (*FATE_COLUMNS, "max_x", "log_multiplier", "burst_share", "depth")
_LAP_ERROR = 1e-9  # relative, of what is read off one lap


def _share_with_error(share: float, relative: float) -> float:
    """Logarithms keep the digits of a share near 0, and those of its complement near 1."""
    return give_or_take(share, relative * min(share, abs(1 - share)) + 1e-14 * share)


def means_of(fate: Fate, size: int) -> Sequence[float | None]:
    """The time average of so many variables. A strategy that is absent for good has exactly 0."""
    if fate.mean is None:
        return [None] * size
    if fate.errors_of_means:
        return [*map(give_or_take, fate.mean, fate.errors_of_means)]
    if fate.mean.count(0) == size - 1:
        return [give_or_take(share, 0) for share in fate.mean]
    return [_share_with_error(share, fate.error) for share in fate.mean]


class FateCells:
    """The cells of a settled fate, by column. A cycle is followed only if a column needs it."""

    def __init__(self, fate: Fate, labels: Names, analysis: Callable[[], Analysis]) -> None:
        """The `labels` are what follows mean_, min_ and max_ in a column's name."""
        self._fate, self._labels, self._analysis = settled(fate), labels, analysis

    def row(self, columns: Sequence[str]) -> Row:
        """The cells under these columns."""
        return tuple(map(self._cell, columns))

    @cached_property
    def _lap(self) -> Trajectory:
        return self._analysis().lap(self._fate)

    @cached_property
    def _means(self) -> Sequence[float | None]:
        return means_of(self._fate, len(self._labels))

    @cached_property
    def _peak(self) -> float:
        return self._lap.maximum(lambda at: at[0])

    def _extreme(self, variable: int, sign: int) -> float:
        lap, error = self._lap, self._fate.error
        value = sign * lap.maximum(lambda at: sign * at[variable])
        if not self._fate.errors_of_means:
            return _share_with_error(value, error + _LAP_ERROR)
        sizes = abs(lap.at_knots).max(axis=1)
        return give_or_take(value, 10 * error * max(sizes[variable], 1e-3 * sizes.max()))

    def _cell(self, column: str) -> Value:
        fate, (prefix, _, label) = self._fate, column.partition("_")
        if column == "outcome":
            return fate.outcome
        if prefix == "mean":
            return self._means[self._labels.index(label)]
        if fate.period is None:
            return None
        if prefix in {"min", "max"}:
            return self._extreme(self._labels.index(label), 1 if prefix == "max" else -1)
        return self._of_a_cycle(column)

    def _of_a_cycle(self, column: str) -> float:
        fate, error = self._fate, self._fate.error + _LAP_ERROR
        match column:
            case "neutral":
                return int(fate.neutral)
            case "log_multiplier":
                return Analysis.log_multiplier(self._lap, fate)
            case "burst_share":  # of the time for which the first share is above half its peak
                value = self._lap.time_share(lambda at: at[0] - self._peak / 2)
            case "depth":  # 1 at the centre of the triangle, and 0 on its edges
                value = self._lap.maximum(lambda at: 27 * at.prod(axis=0))
            case _:
                value, error = getattr(fate, column), fate.error
        return give_or_take(value, error * value)


def planar_row(fate: Fate, analysis: Analysis | None = None) -> Row:
    """The cells under FATE_COLUMNS, or with the fate's analysis those under SHAPE_COLUMNS."""

    def given() -> Analysis:
        assert analysis is not None
        return analysis

    return FateCells(fate, ("x", "y", "z"), given).row(SHAPE_COLUMNS if analysis else FATE_COLUMNS)
