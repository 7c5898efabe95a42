"""Where a point of the simplex lies on the page: y at the left, z at the right, x on top."""

from typing import Any

HEIGHT = 3**0.5 / 2


def project(x: Any, z: Any) -> tuple[Any, Any]:
    """(across, up) in a triangle of side 1, for numbers or arrays."""
    return z + x / 2, HEIGHT * x
