"""Calls of the public API. api-1a26774.json holds what that release answered to each."""

from pathlib import Path

from replicate import Game, bifurcations, explore, finite, load_game, sweep

MODELS = Path(__file__).with_name("models")


def model(name, **values):
    return load_game(MODELS / f"{name}.toml", **values)


CALLS = {
    "explore a cycle": lambda: explore(Game(5, 3, 0.4), 0.005),
    "explore without mutation": lambda: explore(Game(5, 3, 0.4), 0),
    "explore two strategies": lambda: explore(model("two"), 0.01),
    "explore five strategies": lambda: explore(model("five"), 0, start=(0.3, 0.2, 0.25, 0.15, 0.1)),
    "explore equations": lambda: explore(model("brusselator", b=3)),
    "explore a weak focus": lambda: explore(model("brusselator", b=2), start=(1.2, 2)),
    "bifurcations of a game": lambda: bifurcations(load_game("rps"), mu="0.01:0.1"),
    "bifurcations of two strategies": lambda: bifurcations(model("two"), mu="0.01:0.5"),
    "bifurcations of equations": lambda: bifurcations(model("brusselator"), b="1:3"),
    "finite": lambda: finite(Game(5, 3, 0.4), 20, 1, 0.01),
    "sweep": lambda: sweep(5, 3, [0.3, 0.4], [0.005, 0.05]),
    "sweep of equations": lambda: sweep(model("brusselator"), b=[1.5, 3]),
}


def attributes_of(result, path=""):
    """The public names of a result, and of the results that it holds."""
    names = {f"{path}{name}" for name in dir(result) if not name.startswith("_")}
    for name in ("equilibria", "attractors", "cycle", "focus", "game"):
        part = getattr(result, name, None)
        if part := part[-1] if isinstance(part, tuple) and part else part:
            names |= attributes_of(part, f"{path}{name}.")
    return names


def answer_to(call):
    result = call()
    if hasattr(result, "columns"):
        rows = result.astype(object).where(result.notna(), None).to_dict("records")
        return {"attributes": [], "json": rows}
    return {"attributes": sorted(attributes_of(result)), "json": result.to_dict()}
