"""The results of `explore` and `bifurcations`, as text for a terminal."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from replicate.cli.console import say, say_wrapped

if TYPE_CHECKING:
    from replicate.dynamics.equations import exploration as of_equations
    from replicate.dynamics.equations.focus import Focus
    from replicate.dynamics.exploration import Attractor
    from replicate.results import Bifurcations, EquationExploration, Exploration


def _shares(values: Iterable[float], names: Iterable[str]) -> str:
    return ", ".join(f"{name} = {value:.7g}" for name, value in zip(names, values, strict=True))


def _eigenvalues(values: Sequence[complex]) -> str:
    texts = [
        f"{value.real:.7g} +/- {value.imag:.7g}i" if value.imag else f"{value.real:.7g}"
        for value in values
        if value.imag >= 0
    ]
    return " and ".join(texts) if len(texts) < 3 else ", ".join(texts)


def _attractor_text(
    attractor: "Attractor | of_equations.Attractor", names: Sequence[str], loop: str
) -> str:
    if attractor.end:
        what = "a line of equilibria, such as" if attractor.on_a_line else "an equilibrium at"
        return f"{what} {_shares(attractor.end, names)}"
    if cycle := attractor.cycle:
        what = "a family of closed orbits, such as one" if cycle.neutral else "a limit cycle"
        return f"{what} of period {cycle.period:.7g}, with averages {_shares(cycle.mean, names)}"
    if attractor.outcome == "heteroclinic":
        return loop
    return "unresolved"


def _print_fate(found: "Exploration | EquationExploration", names: Sequence[str]) -> None:
    say(f"\nStart: {_shares(found.start, names)}")
    say(f"Outcome: {found.outcome}" + (f" at {_shares(found.end, names)}" if found.end else ""))
    if cycle := found.cycle:
        say(f"  period          {cycle.period:.7g}")
        say(f"  time averages   {_shares(cycle.mean, names)}")


def _print_attractors(
    found: "Exploration | EquationExploration", names: Sequence[str], loop: str
) -> None:
    for note in found.notes:
        say_wrapped(note, 2)
    say("\nAttractors:" if found.attractors else "\nNo attractor was found.")
    for attractor in found.attractors:
        say(f"  {_attractor_text(attractor, names, loop)}")
        say(f"    reached from {','.join(f'{share:.10g}' for share in attractor.start)}")


def _focus_text(focus: "Focus") -> str:
    pairs = zip(focus.lyapunov, focus.exact, strict=True)
    texts = (exact if exact and len(exact) < 40 else f"{value:.7g}" for value, exact in pairs)
    return f"a {focus.nature}; Lyapunov coefficients: {', '.join(texts) or 'none'}"


def print_exploration(found: "Exploration | EquationExploration") -> None:
    """Equilibria, fate, cycle and attractors; and a game's region and Hopf point."""
    from replicate.results import Exploration

    if isinstance(found, Exploration):
        _print_of_a_game(found)
    else:
        _print_of_equations(found)


def _print_of_equations(found: "EquationExploration") -> None:
    from replicate.dynamics.equations.attractors import LIMIT

    names, values = found.game.variables, found.game.values
    say(
        ", ".join(f"{name} = {value:.15g}" for name, value in values.items())
        or found.game.family.title
    )
    say("\nEquilibria:" if found.equilibria else "\nNo isolated equilibrium was found.")
    for point in found.equilibria:
        say(f"  {point.kind} at {_shares(point.at, names)}")
        if point.eigenvalues:
            say(f"    eigenvalue{'s' * (len(names) > 1)} {_eigenvalues(point.eigenvalues)}")
        if point.focus:
            say(f"    {_focus_text(point.focus)}")
    _print_fate(found, names)
    if cycle := found.cycle:
        say(f"  troughs         {_shares(cycle.min, names)}")
        say(f"  peaks           {_shares(cycle.max, names)}")
        say(f"  log multiplier  {cycle.log_multiplier:.7g}")
    _print_attractors(found, names, "a loop of saddles")
    if len(names) > 1:
        say_wrapped(LIMIT, 2)


def _print_of_a_game(found: "Exploration") -> None:
    from replicate.dynamics.cycles.measurement import CycleInSpace
    from replicate.dynamics.fates.attractors import LIMIT
    from replicate.dynamics.other_dimensions.survey import LIMIT_IN_SPACE

    game, size = found.game, len(found.start)
    names = ("x", "y", "z") if size == 3 else game.strategies
    say(
        ", ".join(
            f"{name} = {value:.15g}" for name, value in {**game.values, "mu": found.mu}.items()
        )
    )
    for line in game.description():
        say(line)
    legend = ", ".join(f"{a} {b}" for a, b in zip(names, game.labels, strict=True))
    say(f"\nEquilibria ({legend}):" if size == 3 else "\nEquilibria:")
    for point in found.equilibria:
        say(f"  {point.kind} at {_shares(point.shares, names)}")
        say(f"    {'eigenvalue' if size == 2 else 'eigenvalues'} {_eigenvalues(point.eigenvalues)}")
    _print_fate(found, names)
    if cycle := found.cycle:
        if isinstance(cycle, CycleInSpace):
            say(f"  peaks           {_shares(cycle.max, names)}")
        else:
            say(f"  peak of x       {cycle.max_x:.7g}")
            say(f"  area            {cycle.area:.7g} of the simplex")
        say(f"  log multiplier  {cycle.log_multiplier:.7g}")
    loop = "the cycle of the three edges" if size == 3 else "saddles on the boundary"
    _print_attractors(found, names, loop)
    if size > 3:
        say_wrapped(LIMIT_IN_SPACE, 2)
    elif size == 3:
        say_wrapped(LIMIT, 2)
        say(f"\nHopf point: {'none' if found.hopf_mu is None else f'mu_c = {found.hopf_mu:.7g}'}")


def print_bifurcations(found: "Bifurcations", ranges: list[str]) -> None:
    """Each point, and the ends of each curve."""
    sorts = {True: " (supercritical)", False: " (subcritical)", None: " (degenerate)"}
    for point in found.points:
        sort = sorts[point["supercritical"]] if point["kind"] == "hopf" else ""
        if (second := point.get("second_lyapunov")) is not None:
            sort = (
                f" (degenerate: the first Lyapunov coefficient is 0, and the second {second:.7g})"
            )
        say(f"{point['kind']} at {_shares((point[name] for name in ranges), ranges)}{sort}")
    for curve in found.curves:
        first, last = (_shares((curve[name][k] for name in ranges), ranges) for k in (0, -1))
        say(f"{curve['kind']} curve from {first} to {last}")
    if not (found.points or found.curves):
        say("No bifurcation was found.")
    for note in found.notes:
        say_wrapped(f"Note: {note}")
