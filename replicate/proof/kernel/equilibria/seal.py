"""The key without which no certificate can be made. Only this package may import it."""

KEY = object()


def require_key(key: object) -> None:
    """Raise TypeError unless it is the kernel's key."""
    if key is not KEY:
        raise TypeError("only the kernel can certify an equilibrium")
