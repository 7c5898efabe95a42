"""The coefficients of the two Runge-Kutta methods.

See Hairer, Norsett and Wanner, Solving Ordinary Differential Equations I, section II.10, and
Hairer and Wanner, Solving Ordinary Differential Equations II, sections IV.5 and IV.8.
"""

from typing import Any

import numpy as np
from scipy.integrate import DOP853

_DOP: Any = DOP853
# DOP853: a row for each of its twelve stages, its weights, and those of its two error estimates.
EXPLICIT = np.vstack([_DOP.A, _DOP.B, _DOP.E5[:12], _DOP.E3[:12]])

STAGES = 5  # Radau IIA, of order 9, is collocation at these nodes
NODES = (1 + np.polynomial.legendre.legroots([0] * (STAGES - 1) + [1, -1]).real) / 2
_POWERS = np.arange(1, STAGES + 1)
RADAU = np.ascontiguousarray(
    (NODES[:, None] ** _POWERS / _POWERS) @ np.linalg.inv(NODES[:, None] ** (_POWERS - 1))
)
RADAU += (NODES - RADAU.sum(axis=1))[:, None] / STAGES  # so that a constant rate is exact

# RADAU = FROM_MODES BLOCKS TO_MODES, where BLOCKS has one real eigenvalue and two rotations on its
# diagonal. Newton's equations then fall apart into one system for each block.
_VALUES, _VECTORS = np.linalg.eig(RADAU)
_REAL, _FIRST, _SECOND = _VECTORS.T[np.argsort(_VALUES.imag)[2:]]
FROM_MODES = np.column_stack([_REAL.real, _FIRST.real, _FIRST.imag, _SECOND.real, _SECOND.imag])
TO_MODES = np.linalg.inv(FROM_MODES)
BLOCKS = TO_MODES @ RADAU @ FROM_MODES
BLOCK_ENDS = (0, 1, 3, 5)
