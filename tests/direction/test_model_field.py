"""A body's interpolated field, against the same field computed at every node."""

import numpy as np

import magpole as mp
from magpole._methods.direction.body import Body, Shape
from magpole._methods.direction.model_field import ModelField
from magpole._methods.direction.picks import DYNAMIC_RANGE
from magpole._methods.direction.window import Site
from random_bodies import any_direction, unit


def test_what_a_subtracted_body_leaves_is_too_weak_for_scan_to_list():
    grid, random = mp.Grid(np.zeros((100, 140)), dx=45, dy=55), np.random.default_rng(0)
    for _ in range(30):
        site = Site.at(grid, random.uniform(20, 120), random.uniform(20, 80), mp.Field(-60, 5))
        width, top = random.uniform(80, 700), random.uniform(100, 400)
        body = Body(Shape(0, 0, top, width, 1.4 * width, 150, 1), unit(any_direction(random)))
        model = ModelField(site, body, site.field)
        x, y = model.window.axes
        exact = body.anomaly(x, y[:, None], site.field)
        assert np.abs(model.on(model.window) - exact).max() < DYNAMIC_RANGE * np.ptp(exact)
