"""The kinds of figure that any game can have. Each module computes and draws one."""

import replicate.general.plots  # noqa: F401 - it loads matplotlib safely
