"""The tables and the picture of docs/reductions.md: python accuracy_reductions.py [PICTURE]"""

import sys
import warnings
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

import magpole as mp

NODES = mp.Grid(np.zeros((256, 256)), -6400, -6400, 50, 50)
POLE = mp.Field(90, 0)
NOISE = 2
METHODS = ("plain", "amplitude", "wiener", "auto", "layer")
FOUR_PRISMS = [
    mp.Prism(-2250, 1500, 1500, 2000, 200, 700, magnetization=1),
    mp.Prism(1100, -500, 200, 5000, 150, 900, magnetization=2),
    mp.Prism(-1750, -2400, 3500, 200, 150, 900, magnetization=2),
    mp.Prism(3150, 2850, 700, 700, 250, 800, magnetization=1.5),
]
# name: the bodies' number, their reach from the centre, and how many are weaker than their host
FAMILIES = {
    "6 prisms inside the grid": (6, 4000, 0),
    "12 prisms, some across its border": (12, 6500, 0),
    "6 prisms, 2 less magnetic than their host": (6, 4000, 2),
}
MODELS = 5


def random_prisms(rng: np.random.Generator, count: int, reach: float, weak: int) -> list[mp.Prism]:
    prisms = []
    for number in range(count):
        top, thickness, strike, strength = rng.uniform([100, 300, 0, 0.5], [500, 1200, 180, 2.5])
        x, y, width, length = rng.uniform([-reach, -reach, 150, 500], [reach, reach, 1200, 3500])
        strength *= -1 if number < weak else 1
        bottom = top + thickness
        prisms.append(mp.Prism(x, y, width, length, top, bottom, strike, magnetization=strength))
    return prisms


def maps(bodies: list[mp.Prism], field: mp.Field) -> dict[str, np.ndarray]:
    """The observed field, the true one at the pole, and each method's."""
    noise = np.random.default_rng(0).normal(0, NOISE, NODES.shape)
    grid = replace(NODES, values=mp.forward(NODES, bodies, field).values + noise)
    reduced = {method: mp.reduce_to_pole(grid, field, method=method).values for method in METHODS}
    return {"observed": grid.values, "truth": mp.forward(NODES, bodies, POLE).values, **reduced}


def errors(results: dict[str, np.ndarray]) -> list[float]:
    truth = results["truth"]
    return [100 * np.std(results[method] - truth) / truth.std() for method in METHODS]


def print_row(*cells: object) -> None:
    texts = (f"{cell:.0f} %" if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)


def draw(rows: dict[int, dict[str, np.ndarray]], path: str) -> None:
    figure = Figure(figsize=(10, 3.9), layout="constrained")
    names = ("observed", *METHODS[1:-1], "truth")
    panels = figure.subplots(len(rows), len(names))
    for line, (inclination, results) in zip(panels, rows.items(), strict=True):
        titles = {m: f"{m}, {e:.0f} %" for m, e in zip(METHODS, errors(results), strict=True)}
        titles |= {"observed": f"observed at I {inclination}°", "truth": "true field at the pole"}
        for axes, name in zip(line, names, strict=True):
            image = axes.contourf(
                results[name], np.arange(-290, 291, 20), cmap="RdBu_r", extend="both"
            )
            axes.set(xticks=[], yticks=[], aspect=1)
            axes.set_title(titles[name], size=10)
    figure.colorbar(image, ax=panels, label="nT", shrink=0.8, ticks=range(-200, 201, 100))
    figure.savefig(path, dpi=90)


def main() -> None:
    warnings.simplefilter("ignore", mp.MagpoleWarning)
    rows = {
        inclination: maps(FOUR_PRISMS, mp.Field(inclination, 0)) for inclination in (20, 10, 5, 0)
    }
    for inclination, results in rows.items():
        print_row(f"{inclination}°", *errors(results))
    if len(sys.argv) > 1:
        draw({inclination: rows[inclination] for inclination in (10, 0)}, sys.argv[1])
    rng = np.random.default_rng(2024)
    for name, family in FAMILIES.items():
        models = [(random_prisms(rng, *family), rng.uniform(-40, 40)) for _ in range(MODELS)]
        for inclination in (20, 10, 0):
            found = [
                errors(maps(bodies, mp.Field((-1) ** number * inclination, declination)))
                for number, (bodies, declination) in enumerate(models)
            ]
            print_row(name, f"{inclination}°", *np.mean(found, axis=0)[1:])


if __name__ == "__main__":
    main()
