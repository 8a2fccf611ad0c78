"""The tables of docs/direction.md: python accuracy_direction.py [TABLE ...]

The tables are windows, scans, cut, induced, induced_windows, dips, swarms, published and clean.
Those on real surveys skip without them.
"""

import sys
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

import magpole as mp
from geology import busiest_windows, intrusive_field, made_induced, rough_ground
from measure import DATA
from random_bodies import dipping, error, lone_body, planted, swarm

# The constants were set on other seeds; see constants_direction.py.
FIRST_SEED = 11000
SPANS = (4, 8, 16)
SCALES = {"wide": 1, "compact": 0.5}
SURVEYS = {
    "bhn_tmi_250m.grd": mp.Field(-66.8, 8.3),
    "wittichica_rtf.grd": mp.Field(74.6, 22.7),
    "mag.grd": mp.Field(-66.6, 8.3),
    "osborne.nc": mp.Field(-53.1, 6.7),
}
# These lend only their patterns of rock, so any field serves.
MORE_SURVEYS = {"brtpgrd.gxf": mp.Field(60, 10), "anitapolis.nc": mp.Field(-37, -18.2)}

Row = dict[str, object]


def field_of(seed: int) -> mp.Field:
    random = np.random.default_rng(seed)
    return mp.Field(random.choice([-1, 1]) * random.uniform(10, 70), random.uniform(-20, 20))


@cache
def rough(seed: int) -> tuple[mp.Grid, mp.Field]:
    return rough_ground(seed, field_of(seed)), field_of(seed)


def surveys(fields: dict[str, mp.Field] = SURVEYS) -> list[tuple[mp.Grid, mp.Field]]:
    paths = {DATA / "surveys" / name: field for name, field in fields.items()}
    return [(mp.read(path), field) for path, field in paths.items() if path.exists()]


def scored(found: object, truth: mp.Direction, **labels: object) -> Row:
    solved = not np.isnan(found.inclination)
    return {
        **labels,
        "error": error(found, truth) if solved else 180,
        "uncertainty": found.uncertainty,
    }


def summary(rows: list[Row], by: str) -> pd.DataFrame:
    table = pd.DataFrame(rows).eval("held = 100 * (error <= uncertainty)").groupby(by, sort=False)
    return pd.DataFrame(
        {
            "bodies": table.size(),
            "median": table.error.median(),
            "90th percentile": table.error.quantile(0.9),
            "median uncertainty": table.uncertainty.median(),
            "held, %": table.held.mean(),
        }
    )


def nearest(table: pd.DataFrame, x: float, y: float, reach: float) -> pd.Series:
    """The nearest row within reach, or one with no values."""
    distance = np.hypot(table.x - x, table.y - y)
    is_near = len(table) and distance.min() < reach
    return table.loc[distance.idxmin()] if is_near else pd.Series(np.nan, table.columns)


def windows() -> pd.DataFrame:
    grounds = [("rough ground", *rough(FIRST_SEED + n)) for n in range(16)]
    grounds += [("real grids", *each) for each in 4 * surveys()]
    rows = []
    for number, (name, ground, field) in enumerate(grounds):
        for index, span in enumerate(SPANS):
            seed, size = FIRST_SEED + 4 * number + index, list(SCALES)[number // 4 % 2]
            grid, own, window, _ = planted(seed, ground, field, span, SCALES[size])
            found = mp.magnetization_direction(grid, field, window)
            labels = name, f"{name}, {size}", f"{name}, {span} sd"
            rows += [scored(found, own, ground=label) for label in labels]
            if (apart := error(own, field)) > 60 or apart < 1:
                kind = "induced" if apart < 1 else "over 60° from the field"
                rows.append(scored(found, own, ground=f"~ {kind}: {found.verdict}"))
    return summary(rows, "ground").sort_index()


def scans() -> pd.DataFrame:
    rows = []
    for seed in range(FIRST_SEED, FIRST_SEED + 12):
        ground, field = rough(seed)
        grid, own, (x, y, reach), _ = planted(seed, ground, field, SPANS[1 + seed % 2])
        row = nearest(mp.scan(grid, field), x, y, reach / 3)
        rows.append(scored(row, own, kind="planted", apart=error(own, field), flag=row.remanent))
    for seed in range(FIRST_SEED, FIRST_SEED + 5):
        ground = intrusive_field(seed, field := field_of(seed))
        table = mp.scan(ground.tmi, field)
        for body in ground.bodies:
            row, apart = nearest(table, body.x, body.y, 500), error(body.direction, field)
            rows.append(
                scored(row, body.direction, kind="intrusions", apart=apart, flag=row.remanent)
            )
    table = pd.DataFrame(rows).assign(flag=lambda rows: rows.flag.eq(True))
    counts = {
        "bodies": table.error >= 0,
        "within 20°": table.error < 20,
        "within 25°": table.error < 25,
        "within their uncertainty": table.error <= table.uncertainty,
        "over 60° from the field": table.apart > 60,
        "of those, remanent": (table.apart > 60) & table.flag,
        "induced, but called remanent": (table.apart < 1) & table.flag,
    }
    return pd.DataFrame(counts).groupby(table.kind).sum().T


def cut() -> pd.DataFrame:
    """Intrusions that lose their eastern part, since the grid ends 300 m east of their centres."""
    rows = []
    for seed in range(FIRST_SEED, FIRST_SEED + 5):
        ground = intrusive_field(seed, field := field_of(seed))
        for body in ground.bodies:
            last = round(ground.tmi.index(body.x + 300, body.y)[0])
            table = mp.scan(replace(ground.tmi, values=ground.tmi.values[:, : last + 1]), field)
            row = nearest(table, body.x, body.y, 700)
            off = scored(row, body.direction)["error"]
            counts = {"listed": row.x > 0, "solved": off < 180, "within 25°": off < 25}
            counts |= {"within their uncertainty": off <= row.uncertainty}
            rows.append({"verdict": row.verdict, "induced": body.direction == field, **counts})
    return pd.DataFrame(rows).groupby("verdict", dropna=False).sum()


def induced() -> pd.DataFrame:
    rows = []
    for number, (grid, own) in enumerate(surveys(SURVEYS | MORE_SURVEYS)):
        for top, base, field in ((2.5, 12, own), (1.25, 7, field_of(FIRST_SEED + number))):
            table = mp.scan(made_induced(grid, field, top * grid.dx, base * grid.dx), field)
            counts = {"rows": len(table), "within 25°": (table.angle_from_field < 25).sum()}
            rows.append({"top": top, **counts, **table.attrs["findings"]})
    return pd.DataFrame(rows).groupby("top").sum()


def induced_windows() -> pd.DataFrame:
    """Windows around the strongest anomalies of real patterns of rock, made induced."""
    rows = []
    for number, (grid, _) in enumerate(2 * surveys(SURVEYS | MORE_SURVEYS)):
        field, top = field_of(FIRST_SEED + number), (2.5 if number < 6 else 1.25) * grid.dx
        grid = made_induced(grid, field, top, 5 * top)
        for window in busiest_windows(grid, 8):
            found = mp.magnetization_direction(grid, field, window)
            rows.append(scored(found, field, verdict=found.verdict))
    table = pd.DataFrame(rows)
    return pd.crosstab(
        table.verdict, table.error <= table.uncertainty, colnames=["held"], margins=True
    )


def dips() -> pd.DataFrame:
    """The verdict on induced bodies that dip, which the fitted body cannot do."""
    rows = []
    for number, span in enumerate(20 * (12, 25, 60, 300)):
        ground, field = rough(FIRST_SEED + number // 5)
        table = mp.scan(dipping(FIRST_SEED + number, ground, field, span), field)
        row = nearest(table, *ground.position(*np.array(ground.shape[::-1]) / 2), 1500)
        rows.append({"verdict": row.verdict, "from the field": row.angle_from_field})
    return pd.DataFrame(rows).groupby("verdict", dropna=False).agg(["size", "median", "max"])


def swarms() -> pd.DataFrame:
    rows = []
    for seed in range(FIRST_SEED, FIRST_SEED + 8):
        grid, own = swarm(seed, field := field_of(seed))
        for window, name in product([(0, 0, 2400), None], ["auto", "maximin"]):
            found = mp.magnetization_direction(grid, field, window, name)
            rows.append(scored(found, own, method=name if window else f"{name}, no window"))
    return summary(rows, "method")


def published() -> pd.DataFrame:
    """How often each published method's cone holds the truth, where its assumptions fail."""
    cases = []
    for number, real in enumerate(6 * surveys() or 24 * [None]):
        seed, span = FIRST_SEED + number, SPANS[number % 3]
        grid, own = swarm(seed, field_of(seed))
        cases.append(("swarms", field_of(seed), grid, own, (0, 0, 2400)))
        for name, each in (("rough ground", rough(seed)), ("real grids", real)):
            if each:
                cases.append((name, each[1], *planted(seed + number // 3, *each, span)[:3]))
    rows = []
    for kind, field, grid, own, window in cases:
        found = mp.magnetization_direction(grid, field, window, "all").methods
        rows += [scored(result, own, method=name, kind=kind) for name, result in found.items()]
    table = pd.DataFrame(rows).eval("held = 100 * (error <= uncertainty)")
    return table.groupby(["method", "kind"]).agg({"error": "median", "held": "mean"}).unstack()


def clean() -> pd.DataFrame:
    rows = []
    for seed in range(FIRST_SEED, FIRST_SEED + 42):
        grid, field, own, _ = lone_body(seed)
        found = mp.magnetization_direction(grid, field, method="all").methods
        rows += [scored(result, own, method=name) for name, result in found.items()]
    return summary(rows, "method")


TABLES: list[Callable[[], pd.DataFrame]] = [
    windows,
    scans,
    cut,
    induced,
    induced_windows,
    dips,
    swarms,
    published,
    clean,
]

if __name__ == "__main__":
    warnings.simplefilter("ignore", mp.MagpoleWarning)
    for make in TABLES:
        if make.__name__ in (sys.argv[1:] or [make.__name__]):
            print(make.__name__, make().round(1).to_string(), sep="\n", flush=True)
