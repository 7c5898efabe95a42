"""The results of `explore` and `bifurcations`, as text for a terminal."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from replicate.cli.console import say, say_wrapped

if TYPE_CHECKING:
    from replicate.dynamics.analysis import Cycle, Equilibrium
    from replicate.dynamics.exploration import Attractor
    from replicate.results import Bifurcations, Exploration


def _shares(values: Iterable[float], names: Iterable[str]) -> str:
    return ", ".join(f"{name} = {value:.7g}" for name, value in zip(names, values, strict=True))


def _eigenvalues(values: Sequence[complex]) -> str:
    texts = [
        f"{value.real:.7g} +/- {value.imag:.7g}i" if value.imag else f"{value.real:.7g}"
        for value in values
        if value.imag >= 0
    ]
    return " and ".join(texts) if len(texts) < 3 else ", ".join(texts)


def _attractor_text(attractor: "Attractor", names: Sequence[str]) -> str:
    if attractor.end:
        what = "a line of equilibria, such as" if attractor.on_a_line else "an equilibrium at"
        return f"{what} {_shares(attractor.end, names)}"
    if cycle := attractor.cycle:
        what = "a family of closed orbits, such as one" if cycle.neutral else "a limit cycle"
        return f"{what} of period {cycle.period:.7g}, with averages {_shares(cycle.mean, names)}"
    return "a heteroclinic cycle, which is a loop of saddles"


def _print_equilibrium(point: "Equilibrium", names: Sequence[str]) -> None:
    say(f"  {point.kind} at {_shares(point.at, names)}")
    if values := point.eigenvalues:
        say(f"    eigenvalue{'s' * (len(values) > 1)} {_eigenvalues(values)}")
    if focus := point.focus:
        pairs = zip(focus.lyapunov, focus.exact, strict=True)
        texts = (exact if exact and len(exact) < 40 else f"{value:.7g}" for value, exact in pairs)
        say(f"    a {focus.nature}; Lyapunov coefficients: {', '.join(texts) or 'none'}")


def _print_cycle(cycle: "Cycle", names: Sequence[str]) -> None:
    say(f"  period          {cycle.period:.7g}")
    say(f"  time averages   {_shares(cycle.mean, names)}")
    say(f"  troughs         {_shares(cycle.min, names)}")
    say(f"  peaks           {_shares(cycle.max, names)}")
    if cycle.area is not None:
        say(f"  area            {cycle.area:.7g} of the simplex")
    say(f"  log multiplier  {cycle.log_multiplier:.7g}")


def print_exploration(found: "Exploration") -> None:
    """Equilibria, fate, cycle and attractors; and a game's region and Hopf point."""
    from replicate.dynamics.exploration import LIMIT
    from replicate.model.equations.family import Equations
    from replicate.results import values_of

    game, family = found.game, found.game.family
    is_planar_game, legend = family.has_mutation and family.size == 3, ""
    settings = ", ".join(f"{name} = {value:.15g}" for name, value in values_of(found).items())
    if isinstance(game, Equations):
        names, lines = game.variables, [settings or game.family.title]
    else:
        names, lines = (
            ("x", "y", "z") if is_planar_game else game.strategies,
            [settings, *game.description()],
        )
        pairs = zip(names, game.labels, strict=True)
        legend = f" ({', '.join(f'{a} {b}' for a, b in pairs)})" * is_planar_game
    for line in lines:
        say(line)
    say(f"\nEquilibria{legend}:" if found.equilibria else "\nNo isolated equilibrium was found.")
    for point in found.equilibria:
        _print_equilibrium(point, names)
    say(f"\nStart: {_shares(found.start, names)}")
    say(f"Outcome: {found.outcome}" + (f" at {_shares(found.end, names)}" if found.end else ""))
    if found.cycle:
        _print_cycle(found.cycle, names)
    for note in found.notes:
        say_wrapped(note, 2)
    say("\nAttractors:" if found.attractors else "\nNo attractor was found.")
    for attractor in found.attractors:
        say(f"  {_attractor_text(attractor, names)}")
        say(f"    reached from {','.join(f'{share:.10g}' for share in attractor.start)}")
    if family.dimension > 1:
        say_wrapped(LIMIT, 2)
    if is_planar_game:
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
