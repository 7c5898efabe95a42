"""Gathering the faults of a config, so that one run reports all of them."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from replicate.base.errors import InputError, error_of, faults_of


class Faults:
    """The faults that validation has found so far."""

    def __init__(self) -> None:
        """There are none at first."""
        self.found: list[str] = []

    @contextmanager
    def noted(self, key: object = None, known: Collection[str] = ()) -> Iterator[None]:
        """Note an InputError raised inside, at its key, and go on. `known` faults are left out."""
        try:
            yield
        except InputError as error:
            new = (fault for fault in faults_of(error) if fault not in known)
            self.found += [fault if key is None else f"{key}: {fault}" for fault in new]

    def require_none(self) -> None:
        """Raise one InputError for all the faults, if there are any."""
        if self.found:
            raise error_of(self.found)
