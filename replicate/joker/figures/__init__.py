"""The kinds of figure that only the joker game has. Each module computes and draws one."""

import replicate.figures  # noqa: F401 - it loads matplotlib safely
