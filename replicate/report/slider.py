"""The frames of the page's slider, which steps through an atlas of orbits."""

from collections.abc import Mapping

from replicate.base.json_types import JsonObject
from replicate.figures.drawing.geometry import HEIGHT, project
from replicate.gate.prose import number_text
from replicate.gate.tables import Table


def slider_frames(tables: Mapping[str, Table]) -> JsonObject:
    """An atlas's tables as ready-made outlines and labels, so that the script computes nothing."""
    frames = tables["frames"]
    stops = {name: sorted(frames.distinct(name)) for name in ("d", "mu")}

    def frame(d: float, mu: float) -> JsonObject:
        row, outline = frames.where(d=d, mu=mu), tables["outlines"].where(d=d, mu=mu)
        places = [project(x, z) for x, z in zip(outline["x"], outline["z"], strict=True)]
        points = " ".join(
            f"{1000 * across:.0f},{1000 * (HEIGHT - up):.0f}" for across, up in places
        )
        shown = {name: number_text(row[name][0], 4) for name in ("outcome", "period", "mean_x")}
        return {"path": f"M{points}Z", **shown}

    return {
        **{name: [number_text(value, 4) for value in values] for name, values in stops.items()},
        "frames": [[frame(d, mu) for mu in stops["mu"]] for d in stops["d"]],
    }
