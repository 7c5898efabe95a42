"""The paper's sections, and the order in which figures and claims are listed."""

SECTIONS = {
    "2": "Section 2: the game and its invasions",
    "3": "Section 3: infinite populations",
    "4": "Section 4: discussion",
    "A": "Appendix A: invasion analysis",
    "B": "Appendix B: average payoffs",
    "C": "Appendix C: the mixed equilibrium",
    "beyond": "Beyond the paper",
}


def reading_order(section: object, order: object, name: str) -> tuple[int, float, str]:
    """A sort key. `replicate list` passes values that nothing has validated."""
    place = list(SECTIONS).index(section) if section in list(SECTIONS) else len(SECTIONS)
    return place, order if isinstance(order, int | float) else 0, name
