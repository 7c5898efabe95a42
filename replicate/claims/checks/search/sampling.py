"""Where a search looks: at corners, at a low-discrepancy sample, then where a margin is least."""

import math
from dataclasses import dataclass, field
from itertools import islice, product

import numpy as np
import scipy

from replicate.base.intervals import Array
from replicate.claims.checks.search.domain import SearchDomain
from replicate.claims.checks.search.margins import LineTester, Span, TestedLines

STEPS = 41  # on a line, unless the check says otherwise
_WHOLE_STEPS = 401  # so that each whole value has one. Repeats cost nothing, and do not count
_MOST_DRAWS = 12  # of further samples, where many points fall outside or do not count
_ROUNDS, _SEEDS, _CLOUD, _SHRINK = 16, 2, 6, 0.45
_LINE_ROUNDS = 3
_GOLDEN = (5**0.5 - 1) / 2


@dataclass
class Sampler:
    """Chooses the lines to test, and keeps each batch of them with how it fared.

    A line is a row of the cube, with the two ends of its run along one axis appended.
    """

    domain: SearchDomain
    tester: LineTester
    batches: list[tuple[Array, TestedLines]] = field(default_factory=list)

    @property
    def steps(self) -> int:
        """The number of points on a line. Without `along`, a line is one point."""
        check = self.tester.check
        if check.along is None:
            return 1
        return check.steps or (_WHOLE_STEPS if check.along in self.domain.whole else STEPS)

    @property
    def counted(self) -> int:
        """The number of points so far at which the requirements were tested."""
        return sum(int(found.counted.sum()) for _, found in self.batches)

    def cube_of(self, lines: Array) -> Array:
        """A row for each point of these lines."""
        cube = np.repeat(lines[:, :-2], self.steps, axis=0)
        if along := self.tester.check.along:
            runs = np.linspace(lines[:, -2], lines[:, -1], self.steps, axis=1)
            cube[:, self.domain.free.index(along)] = runs.ravel()
        return cube

    def _try(self, lines: Array) -> None:
        zoomed = lines[:, -1] - lines[:, -2] < 1
        placed = self.domain.at(self.cube_of(lines))
        self.batches.append((lines, self.tester.test(placed, self.steps, zoomed)))

    def _whole_lines(self, rows: Array) -> Array:
        return np.column_stack([rows, np.zeros(len(rows)), np.ones(len(rows))])

    def _sample(self, first: int, count: int) -> Array:
        """Rows of a Sobol sequence, of which every third crowds towards the edges."""
        sobol = scipy.stats.qmc.Sobol(len(self.domain.free), scramble=False)
        rows = sobol.random_base2(int(first + count + 1).bit_length())[first + 1 :][:count]
        rows = (rows + np.sqrt(np.arange(2, rows.shape[1] + 2) + 0.1)) % 1  # off the round numbers
        crowded = (first + np.arange(count)) % 3 == 2
        rows[crowded] = rows[crowded] ** 3 / (rows[crowded] ** 3 + (1 - rows[crowded]) ** 3)
        return np.asarray(rows)

    def _new_lines(self, first: int, count: int) -> Array:
        rows, places = self._sample(first, count), first + np.arange(count)
        even = places % 3 == 0
        for k, name in enumerate(self.domain.free):
            if name in self.domain.whole:  # steps of the golden ratio leave no gap for long
                shares = (places[even] // 3 + 1) * _GOLDEN ** (k + 1) % 1
                rows[even, k] = self.domain.even_shares(name, shares)
        return self._whole_lines(rows)

    def look_at_edges(self) -> None:
        """Test the corners, the middles of the edges and faces, and the centre."""
        along = self.tester.check.along
        marks = (0, 1, 0.5) if self.steps == 1 and len(self.domain.free) <= 4 else (0, 1)
        rows = product(*((0,) if name == along else marks for name in self.domain.free))
        self._try(self._whole_lines(np.array(list(islice(rows, 128)), dtype=float)))

    def cover(self, wanted: int) -> None:
        """Sample until so many points count."""
        if not self.domain.free:
            return
        for _ in range(_MOST_DRAWS):
            if (missing := wanted - self.counted) <= 0:
                return
            drawn = sum(len(lines) for lines, _ in self.batches)
            share = max(self.counted / (drawn * self.steps), 0.25) if len(self.batches) > 1 else 1
            self._try(self._new_lines(drawn, int(missing / share / self.steps) + 2))

    def refine(self) -> None:
        """Close in on each requirement's least margins, until one fails."""
        if not self.domain.free or not self.tester.check.require:
            return
        for level in range(_ROUNDS if self.steps == 1 else _LINE_ROUNDS):
            lines = np.concatenate([lines for lines, _ in self.batches])
            margins = np.concatenate([found.margins for _, found in self.batches], axis=1)
            offsets = (2 * self._sample(level * _CLOUD, _CLOUD) - 1) * 0.1 * _SHRINK**level
            children = [
                self._children(lines, own, offsets, span)
                for own, span in zip(margins, self.tester.spans, strict=True)
                if np.isfinite(own).any()
            ]
            if not children:
                return
            new = np.unique(np.concatenate(children).clip(0, 1), axis=0)
            affordable = max(
                4, self.tester.check.points // (5 if self.steps > 1 else 20) // self.steps
            )
            self._try(new[:: math.ceil(len(new) / affordable)])
            if self.batches[-1][1].fails.sum() > 1:
                return

    def _children(self, lines: Array, margins: Array, offsets: Array, span: Span) -> Array:
        if self.steps == 1 or span == "line" or self.tester.check.along in self.domain.whole:
            moves = np.pad(np.concatenate([offsets, -offsets]), ((0, 0), (0, 2)))
            tightest = _least(np.fmin.reduce(margins, axis=1), _SEEDS)
            return np.concatenate([lines[k] + moves for k in tightest])
        # A reversal shorter than a step shows as a dip between the steps on either side.
        with np.errstate(all="ignore"):
            dips = margins / np.minimum(np.roll(margins, 2, axis=1), np.roll(margins, -2, axis=1))
        dips[:, :3] = dips[:, -2:] = np.nan
        per_length = margins / np.diff(lines[:, -2:])
        children = []
        for place in (*_least(per_length, 1), *_least(dips, _SEEDS)):
            line, step = divmod(place, self.steps)
            low, high = lines[line, -2:]
            ends = low + (high - low) * np.array([step - 2, step + 1]) / (self.steps - 1)
            children.append([*lines[line, :-2], *ends])
        children.append([*(children[0][:-2] + offsets[0]), 0, 1])
        return np.array(children)


def _least(margins: Array, count: int) -> list[int]:
    """The places of the least margins. Rounding breaks near ties alike on every machine."""
    ranked = np.argsort(coarse(margins).ravel(), kind="stable")[:count]
    return [int(place) for place in ranked if np.isfinite(margins.flat[place])]


def coarse(values: Array) -> Array:
    """The values rounded to about four digits, with NaN made large so that it sorts last."""
    mantissa, exponent = np.frexp(np.nan_to_num(values, nan=1e300, posinf=1e300))
    return np.asarray(np.ldexp(mantissa.round(4), exponent))
