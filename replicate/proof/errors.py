"""The ways in which a statement is left without a verdict."""

from replicate.base.errors import ComputationError


class UndecidedError(ComputationError):
    """The prover has no rule for this, or has used up its allowance of work."""


class UnlistedError(ComputationError):
    """A statement depends on a variable that no line of its domain names."""

    @staticmethod
    def of(name: str) -> "UnlistedError":
        """The error that asks for a line about this variable."""
        return UnlistedError(f"the domain does not say what {name} may be: give it a line")


class EmptyDomainError(ComputationError):
    """No point satisfies all the lines of a domain."""


class DisagreementError(ComputationError):
    """The prover and the kernel differ, so one of them has a fault."""
