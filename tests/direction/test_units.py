"""Which bodies are outlined, where wide ones lie close together."""

import numpy as np
import pytest

import magpole as mp
from magpole._methods.direction.units import find_bodies
from random_bodies import SHAPES, anomaly, cloud

FIELD, X = mp.Field(-40, 10), np.arange(128) * 50.0


def plugs(*bodies):
    """Round bodies of (x, y, diameter, A/m, direction), from 150 to 800 m down."""
    values = np.random.default_rng(0).normal(size=(X.size, X.size))
    for x, y, size, strength, direction in bodies:
        points = cloud(SHAPES["pipe"], (size, size, 650), 150, 0) + np.array([x, y, 0])
        moment = strength * np.pi * size**2 / 4 * 650
        values += moment * anomaly(points, X, X[:, None], FIELD, direction)
    return mp.Grid(values, dx=50, dy=50)


@pytest.mark.parametrize(
    "bodies",
    [
        pytest.param(
            [
                (1900, 3200, 1400, 1.0, FIELD),
                (3200, 3200, 1400, 1.6, mp.Direction(-20, 30)),
                (4500, 3200, 1400, 1.0, FIELD),
            ],
            id="a chain with like directions",
        ),
        pytest.param(
            [(3200, 2100, 1700, 2.0, mp.Direction(30, 200)), (3200, 3900, 900, 0.7, FIELD)],
            id="a weak body beside a strong one",
        ),
    ],
)
def test_each_body_is_one_unit(bodies):
    units = [pick.shape for pick in find_bodies(plugs(*bodies), FIELD, 3.6) if pick.is_unit]
    for x, y, size, *_ in bodies:
        (own,) = (unit for unit in units if np.hypot(unit.x - x, unit.y - y) < size / 5)
        assert own.length == pytest.approx(size, rel=0.3)


def test_an_oblong_body_is_not_cut():
    body = mp.Prism(3200, 3200, 700, 3000, 150, 800, 30, magnetization=1)
    grid = mp.forward(mp.Grid(np.zeros((128, 128)), dx=50, dy=50), body, FIELD)
    assert find_bodies(grid, FIELD, 3.6)[0].shape.length == pytest.approx(3000, rel=0.1)
