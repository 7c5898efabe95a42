"""From configs to tasks: each is validated, and given the work that computes and draws it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from replicate.base.errors import InputError
from replicate.claims.plan import ClaimPlan, body_of, plan_claim
from replicate.claims.spec import ClaimSpec
from replicate.claims.steps import steps_of
from replicate.claims.verdict import judge
from replicate.config.faults import Faults
from replicate.config.reading import TomlTable, at_key, read_config
from replicate.config.validation import validated
from replicate.dynamics.engines.choice import load_engine
from replicate.figures.drawing.scatter import draw_failures
from replicate.figures.drawing.style import render
from replicate.figures.kind import FigurePlan, Given, plan_figure
from replicate.gate import layout
from replicate.gate.paper import Paper, paper_of
from replicate.gate.prose import fill
from replicate.gate.results import Product, Task
from replicate.gate.spec import FigureSpec
from replicate.gate.study import Entry
from replicate.model.flow_family import ModelFamily
from replicate.model.game_files.reading import AnyFamily
from replicate.run.library import Library


def _figure(
    spec: FigureSpec, plan: FigurePlan[Given], engine: str, formats: Sequence[str]
) -> Product:
    """Compute a figure's tables, and draw it in the formats that are wanted."""
    tables = plan.kind.compute(plan.given, load_engine(engine))
    notes = tuple(fill(note, tables) for note in spec.notes)
    if not formats:
        return Product(tables, notes=notes)
    images, undrawn = render(partial(plan.kind.draw, tables, plan.given), formats)
    return Product(tables, images, notes, undrawn=undrawn)


def _claim(spec: ClaimSpec, plan: ClaimPlan, engine: str, formats: Sequence[str]) -> Product:
    """Judge a claim. If images are wanted and a search refutes it, draw where it fails."""
    product = judge(spec, plan, engine)
    checks = product.judgement.claim.checks
    scatter = next((check.scatter for check in checks if check.decisive and check.scatter), None)
    if not formats or scatter is None:
        return product
    picture = render(partial(draw_failures, *scatter), ["png"]).images["png"]
    return replace(product, judgement=replace(product.judgement, picture=picture))


def _planned(
    library: Library,
    spec: ClaimSpec | FigureSpec,
    data: TomlTable,
    family: AnyFamily,
    claims: list[str],
) -> Callable[[str, Sequence[str]], Product]:
    """Validate the rest of a config, and return the function that does its task's work."""
    if isinstance(spec, ClaimSpec):
        return partial(_claim, spec, plan_claim(spec, data, claims, family, library.rule))
    return partial(
        _figure, spec, plan_figure(spec, family, library.built_in.kinds(family), library.rule)
    )


def _family(
    library: Library, games: Mapping[str, AnyFamily | None], name: object
) -> AnyFamily | None:
    """A config's game, or None if a fault that is reported elsewhere keeps it from being known."""
    if name is None:
        raise InputError(f"the key 'game' is missing, here and in {layout.PAPER_CONFIG}.")
    if not isinstance(name, str) or not name.strip():
        return None
    with at_key("game"):
        return games[name.strip()] if name.strip() in games else library.game(name.strip())


def _validate_content(library: Library, entry: Entry, data: TomlTable, family: AnyFamily) -> None:
    """Validate the checks or the parameters of a config whose other keys have a fault."""
    if entry.group == "claim":
        if "checks" in data:
            steps_of(body_of(data), family, library.rule)
        return
    kind = library.built_in.kinds(family).get(str(data.get("kind")))
    if (
        kind
        and isinstance(family, kind.only or ModelFamily)
        and type(data.get("parameters")) is dict
    ):
        kind.read(family, data["parameters"])


def _task(
    library: Library, paper: Paper, games: Mapping[str, AnyFamily | None], entry: Entry
) -> Task | None:
    """The config's task, or an InputError with all its faults. It is None if its game has one."""
    text, data = read_config(entry.path)
    faults, task = Faults(), None
    spec: ClaimSpec | FigureSpec | None = None
    with faults.noted(entry.path):
        spec = validated(ClaimSpec, data) if entry.group == "claim" else validated(FigureSpec, data)
        paper.require_section(spec.section)
    with faults.noted(entry.path):
        family = _family(library, games, data.get("game", paper.game))
        if family is not None and spec is None:
            _validate_content(library, entry, data, family)
        elif family is not None and spec is not None:
            claims = [key for key, one in library.study.entries.items() if one.group == "claim"]
            task = Task(entry, text, spec, _planned(library, spec, data, family, claims))
    faults.require_none()
    return task


def load_tasks(library: Library, ids: Sequence[str]) -> list[Task]:
    """A task for each chosen config. One InputError reports all the faults of all the files."""
    paper, faults, tasks = paper_of(library.study), Faults(), []
    games: dict[str, AnyFamily | None] = dict.fromkeys(library.own_game_files())
    for name in games:
        with faults.noted():
            games[name] = library.game(name)
    for entry in library.study.select(ids):
        with faults.noted():
            if task := _task(library, paper, games, entry):
                tasks.append(task)
    faults.require_none()
    return tasks
