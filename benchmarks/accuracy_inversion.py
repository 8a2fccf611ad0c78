"""The table of docs/inversion.md: python accuracy_inversion.py [--vary | PICTURE]

With --vary, each weight of the objective is halved and doubled, on the seeds that it was set on.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from unittest.mock import patch

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import magpole as mp
from geology import AMPERES_PER_SI, INTENSITY, Ground, covered_belt, intrusive_field, model_scores
from magpole._methods.inversion import magnetization
from magpole._methods.inversion.problem import VECTOR, Request

TUNING_SEEDS, REPORTED_SEEDS = range(100, 104), range(520, 530)

Case = tuple[Ground, mp.Field]


def cases(make: Callable[[int, mp.Field], Ground], seeds: range) -> list[Case]:
    """One ground for each seed, at inclinations from 8 to 70 degrees in both hemispheres."""
    fields = [
        mp.Field((-1) ** seed * inclination, (seed * 17) % 50 - 25, INTENSITY)
        for seed, inclination in zip(seeds, np.linspace(8, 70, len(seeds)), strict=True)
    ]
    return [(make(seed, field), field) for seed, field in zip(seeds, fields, strict=True)]


def measured(ground: Ground, field: mp.Field) -> dict[str, float]:
    apparent = mp.apparent_susceptibility(ground.tmi, field).values
    return model_scores(ground, mp.invert_magnetization(ground.tmi, field)) | {
        "apparent susceptibility": np.corrcoef(apparent.ravel(), ground.strength.ravel())[0, 1]
    }


def means(chosen: list[Case]) -> pd.Series:
    return pd.DataFrame([measured(*case) for case in chosen]).mean()


def varied() -> pd.DataFrame:
    chosen = cases(covered_belt, TUNING_SEEDS)
    rows = {"as set": means(chosen)}
    for name in ("size", "gradient", "data", "discount", "model_error", "regional", "knee"):
        value = getattr(VECTOR, name)
        for changed in sorted(
            {value / 2, min(2 * value, 0.9) if name == "discount" else 2 * value}
        ):
            weights = replace(VECTOR, **{name: changed})
            with patch.object(magnetization, "Request", partial(Request, weights=weights)):
                rows[f"{name} {changed:g}"] = means(chosen)
    return pd.DataFrame(rows).T


def draw(ground: Ground, field: mp.Field, path: str) -> None:
    maps = {
        "True strength": ground.strength / AMPERES_PER_SI,
        "Apparent susceptibility": mp.apparent_susceptibility(ground.tmi, field).values,
        "Inversion": mp.invert_magnetization(ground.tmi, field).susceptibility.values,
    }
    figure = Figure(figsize=(10, 2.6), layout="constrained")
    first, *others = panels = figure.subplots(1, 4)
    first.contourf(ground.tmi.values, 20, cmap="RdBu_r")
    first.set_title(f"TMI at inclination {field.inclination:.0f}°", size=10)
    for axes, (title, values) in zip(others, maps.items(), strict=True):
        image = axes.contourf(values, np.linspace(0, 0.05, 11), extend="both")
        axes.set_title(title, size=10)
    for axes in panels:
        axes.set(xticks=[], yticks=[], aspect=1)
    figure.colorbar(image, ax=others, label="SI", shrink=0.8)
    figure.savefig(path, dpi=90)


def main() -> None:
    if sys.argv[1:] == ["--vary"]:
        print(varied().round(2).to_string())
        return
    grounds = {
        make.__name__: cases(make, REPORTED_SEEDS) for make in (intrusive_field, covered_belt)
    }
    print(pd.DataFrame({name: means(chosen) for name, chosen in grounds.items()}).round(2))
    if len(sys.argv) > 1:
        draw(*grounds["intrusive_field"][3], sys.argv[1])


if __name__ == "__main__":
    main()
