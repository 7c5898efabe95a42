"""From configs to tasks: each is validated, and given the work that computes and draws it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

from replicate.base.errors import InputError
from replicate.claims.plan import ClaimPlan, plan_claim
from replicate.claims.spec import ClaimSpec
from replicate.claims.verdict import judge
from replicate.config.reading import TomlTable, at_key, read_config
from replicate.config.validation import validated
from replicate.dynamics.engines.choice import load_engine
from replicate.figures.drawing.scatter import draw_failures
from replicate.figures.drawing.style import render
from replicate.figures.kind import FigurePlan, Given, plan_figure
from replicate.gate import layout
from replicate.gate.paper import paper_of
from replicate.gate.prose import fill
from replicate.gate.results import Product, Task
from replicate.gate.spec import FigureSpec
from replicate.model.game import Family
from replicate.populations.update_rules import UpdateRule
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
    family: Family,
    claims: list[str],
    rule: UpdateRule,
) -> Callable[[str, Sequence[str]], Product]:
    """Validate the rest of a config, and return the function that does its task's work."""
    if isinstance(spec, ClaimSpec):
        return partial(_claim, spec, plan_claim(spec, data, claims, family, rule))
    return partial(_figure, spec, plan_figure(spec, family, library.built_in.kinds(), rule))


def load_tasks(library: Library, ids: Sequence[str]) -> list[Task]:
    """A task for each chosen config. One InputError reports all the faulty files."""
    paper, game, rule = paper_of(library.study), cache(library.game), library.rule
    for name in library.own_game_files():
        game(name)
    tasks, faults = [], []
    claims = [key for key, entry in library.study.entries.items() if entry.group == "claim"]
    for entry in library.study.select(ids):
        try:
            text, data = read_config(entry.path)
            with at_key(entry.path):
                spec = (
                    validated(ClaimSpec, data)
                    if entry.group == "claim"
                    else validated(FigureSpec, data)
                )
                paper.require_section(spec.section)
                if (chosen := spec.game or paper.game) is None:
                    raise InputError(
                        f"the key 'game' is missing, here and in {layout.PAPER_CONFIG}."
                    )
                with at_key("game"):
                    family = game(chosen)
                tasks.append(
                    Task(entry, text, spec, _planned(library, spec, data, family, claims, rule))
                )
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError("\n".join(faults))
    return tasks
