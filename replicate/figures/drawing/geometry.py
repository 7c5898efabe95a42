"""Where a point of the simplex lies on the page: y at the left, z at the right, x on top."""

from replicate.model.flow import Value

HEIGHT = 3**0.5 / 2


def project(x: Value, z: Value) -> tuple[Value, Value]:
    """(across, up) in a triangle of side 1, for numbers or arrays."""
    return z + x / 2, HEIGHT * x
