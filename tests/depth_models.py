"""Bodies for the tests of depths, edges and dips."""

import numpy as np

import magpole as mp
from accuracy_levelling import gridded
from flights import flown_over
from support import coordinates, nodes, with_values

LOW_FIELD = mp.Field(15, -8)
REMANENCE = mp.Direction(-40, 130)
ENDLESS = 1e6
METHODS = ("inflection", "half-width", "tilt", "local-wavenumber", "euler")


def in_plane(inclination):
    """The direction at this angle below north, in the plane of a profile that runs north."""
    if abs(inclination) <= 90:
        return mp.Direction(inclination, 0)
    return mp.Direction(np.sign(inclination) * 180 - inclination, 180)


def dyke(width, depth, **settings):
    corners = [(-width / 2, depth), (width / 2, depth), (width / 2, ENDLESS), (-width / 2, ENDLESS)]
    return mp.Polygon(corners, **settings)


def body(model, depth, **settings):
    """A remanent contact, thin dyke or cylinder with an anomaly of about 100 nT or more."""
    settings = {"direction": REMANENCE, **settings}
    if model == "contact":
        return mp.Step(top=depth, bottom=ENDLESS, magnetization=1, **settings)
    if model == "dyke":
        return dyke(depth / 20, depth, magnetization=20, **settings)
    circle = 1j * depth + depth / 4 * np.exp(2j * np.pi * np.arange(12) / 12)
    return mp.Polygon([(z.real, z.imag) for z in circle], magnetization=5, **settings)


def profile_over(bodies, field, half_length=10_000, step=10.0, azimuth=None):
    """No sample lies over the origin."""
    empty = mp.Profile(
        np.zeros(int(2 * half_length / step)), 0.3 * step - half_length, step, azimuth
    )
    return mp.forward(empty, bodies, field)


def noisy(data, level=1.0, seed=0):
    noise = level * np.random.default_rng(seed).standard_normal(data.values.shape)
    return with_values(data, data.values + noise.astype(data.values.dtype))


def across(table, strike):
    """Each row's distance to the right of a line through the origin."""
    return table["x"] * np.cos(np.radians(strike)) - table["y"] * np.sin(np.radians(strike))


def turn(angle, period=360):
    """The size of a difference between angles."""
    return np.abs((angle + period / 2) % period - period / 2)


def any_direction(random):
    """Steep enough to give an anomaly at any strike."""
    return mp.Direction(random.choice([-1, 1]) * random.uniform(30, 90), random.uniform(0, 360))


def plate(random, field, direction=None):
    """A grid over a plate 5 to 10 depths thick whose top is 1.5 to 4 cells down, and that depth."""
    top, thickness, strike, x, y = random.uniform([75, 5, 0, -50, -50], [200, 10, 180, 50, 50])
    width, length = random.uniform(2000, 3500, 2)
    bottom = top * (1 + thickness)
    prism = mp.Prism(x, y, width, length, top, bottom, strike, magnetization=1, direction=direction)
    return mp.forward(nodes(144), prism, field), top


def mixture(random, field, ground, share=0.03):
    """Two blocks, two dykes and four pipes, 100 to 250 m down and mostly remanent, in rough ground.

    Each body's anomaly spans 300 nT, and the ground's standard deviation is `share` of that.
    `ground` is a grid of 256 x 256 nodes at 50 m. The result is the grid and {kind: prisms}.
    """
    bodies = {"contact": [], "dyke": [], "pipe": []}
    empty, values = nodes(256), 300 * share * ground.values / ground.values.std()
    places = [("contact", -3400, 3400), ("contact", 3400, -3400)]
    places += [("dyke", -3400, -3400), ("dyke", 3400, 3400)]
    places += [("pipe", *place) for place in ((0, 0), (0, 4500), (-4500, 0), (4500, 0))]
    for kind, x, y in places:
        top, thickness, strike, size = random.uniform([100, 5, 0, 0.2], [250, 20, 180, 1])
        sides = {"contact": (2400, 3000), "dyke": (size * top, 4000), "pipe": (size * top,) * 2}
        direction = any_direction(random) if random.random() < 0.7 else None
        bottom = top * (1 + thickness)
        prism = mp.Prism(
            x, y, *sides[kind], top, bottom, strike, magnetization=1, direction=direction
        )
        anomaly = mp.forward(empty, prism, field).values
        values = values + 300 * anomaly / np.ptp(anomaly)
        bodies[kind].append(prism)
    return with_values(empty, values), bodies


def on_bodies(table, bodies):
    """The rows within a depth of a body's outline, with the body's `kind` and `top`."""
    table = table.assign(kind="", top=np.nan)
    for kind, prisms in bodies.items():
        for prism in prisms:
            offsets = table[["x", "y"]] - [prism.x, prism.y]
            outside = np.maximum(
                np.abs(across(offsets, prism.strike)) - prism.width / 2,
                np.abs(across(offsets, prism.strike + 90)) - prism.length / 2,
            )
            table.loc[np.abs(outside) < prism.top, ["kind", "top"]] = kind, prism.top
    return table.dropna(subset="top")


def striped(grid, direction, spacing, error, seed=0):
    """With a level error on each flight line, and a smooth surface between the lines."""
    from scipy.interpolate import CubicSpline

    x, y = coordinates(grid)
    lines = across({"x": x, "y": y}, direction) / spacing
    numbers = np.arange(np.floor(lines.min()) - 1, lines.max() + 2)
    levels = np.random.default_rng(seed).normal(0, error, numbers.size)
    return with_values(grid, grid.values + CubicSpline(numbers, levels)(lines))


def dipping(kind, top, bottom, dip, width=0, **settings):
    """An endless step or dyke, whose anomaly spans a few hundred nT."""
    if kind == "step":
        return mp.Step(top=top, bottom=bottom, dip=dip, magnetization=1, **settings)
    foot = (bottom - top) / np.tan(np.radians(dip))
    left, right = -width / 2, width / 2
    corners = [(left, top), (right, top), (right + foot, bottom), (left + foot, bottom)]
    return mp.Polygon(corners, magnetization=1.5 * top / width, **settings)


def belt(random, field):
    """A grid over seven steps and dykes about 1500 m apart, whose strikes differ by up to 6°.

    The dykes reach 5 to 30 depths down. The result is the grid and a list of (kind, dip, body).
    """
    strike, bodies = random.uniform(50, 130), []
    for number in range(7):
        kind = ("step", "dyke")[number % 2]
        top, dip, offset, swing, size_of = random.uniform(
            [100, 35, -200, -3, 0], [160, 145, 200, 3, 1]
        )
        place = (1500 * (number - 3) + offset) * np.exp(-1j * np.radians(strike))
        bottom = top * (3 + 4 * size_of if kind == "step" else 6 * 5**size_of)
        body = dipping(
            kind, top, bottom, dip, random.uniform(0.2, 1) * top, x=place.real, y=place.imag,
            strike=strike + swing,
        )  # fmt: skip
        bodies.append((kind, dip, body))
    return mp.forward(nodes(256), [body for *_, body in bodies], field), bodies


def dip_errors(table, bodies):
    """The rows within 100 m of each body's top, with its number, its `truth` and their `error`."""
    table = table.assign(body=-1, truth="", error=np.nan)
    for number, (kind, dip, body) in enumerate(bodies):
        near = np.abs(across(table[["x", "y"]] - [body.x, body.y], body.strike)) < 100
        forward = turn(table["dip_direction"] - body.strike - 90) < 90
        error = turn(np.where(forward, table["dip"], 180 - table["dip"]) - dip, 180)
        table.loc[near, ["body", "truth"]] = number, kind
        table.loc[near, "error"] = error[near]
    return table[table["body"] >= 0]


def flown(ground, azimuth, cell=50, gridder="linear", errors=None, spacing=200):
    """A grid from lines over a square grid. `errors` maps the lines' numbers to their levels.

    Line 36 runs through the middle if the side is 9550 m. Tie lines are numbered from 1000.
    """
    points = flown_over(ground, azimuth, spacing)
    points["value"] += np.random.default_rng(0).normal(0, 0.2, len(points))
    points["value"] += points.line.map(errors or {}).fillna(0).astype(float)
    return gridded(points, cell, gridder)
