"""The mixed equilibria of two strategies, under the names that a claim may use."""

from replicate.proof.kernel.equilibria.certificate import Certificate
from replicate.proof.kernel.equilibria.point import CertifiedPoint

ROOT_NAMES = ("x_lowest", "x_highest", "x_stable", "x_unstable")


def named_roots(certificate: Certificate) -> dict[str, CertifiedPoint] | None:
    """The root that each of ROOT_NAMES means, if just one. None if that is unknown."""
    if (ways := certificate.directions()) is None:
        return None
    roots = list(certificate.points)
    stable, unstable = (
        [root for k, root in enumerate(roots) if ways[k : k + 2] == [way, -way]] for way in (1, -1)
    )
    meant = zip(ROOT_NAMES, (roots[:1], roots[-1:], stable, unstable), strict=True)
    return {name: some[0] for name, some in meant if len(some) == 1}
