"""Each estimator against its paper's own figures, on models like the paper's, plus 2 degrees."""

import warnings

import harmonica
import numpy as np
import pytest

import magpole as mp
from magpole._model.field import angle_between
from support import coordinates, nodes, real_file, with_values

FIELD = mp.Field(-60, 0)
SLACK = 2


def vector(direction, size=1.0):
    return harmonica.magnetic_angles_to_vec(size, direction.inclination, direction.declination)


def dipoles(grid, *sources):
    """The closed form for (x, y, depth, moment, direction) dipoles, in Harmonica's axes."""
    x, y = coordinates(grid)
    total = 0
    for east, north, depth, moment, direction in sources:
        offset = np.stack([x - east, y - north, np.full(x.shape, depth)])
        m, f = np.array(vector(direction, moment)), np.array(vector(FIELD))
        r = np.linalg.norm(offset, axis=0)
        total += (
            100
            * (3 * np.tensordot(m, offset, 1) * np.tensordot(f, offset, 1) / r**2 - m @ f)
            / r**3
        )
    return with_values(grid, total)


def prisms(grid, own, *shapes):
    return mp.forward(grid, [mp.Prism(*s, magnetization=1, direction=own) for s in shapes], FIELD)


def errors(grid, own, window=None):
    """The error of each method; "rte" and "rtp" are McKenzie's correlations."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the body is too long")
        found = dict(mp.magnetization_direction(grid, FIELD, window, "all").methods)
        for name in ("total-gradient", "tvig"):
            found[f"{name} rte"] = mp.magnetization_direction(
                grid, FIELD, window, name, reduction="equator"
            )
    return {name: angle_between(result.direction, own) for name, result in found.items()}


def check(found, maximin, rte_symmetry, rtp, rte):
    allowed = {"auto": 0, "maximin": maximin, "rte-symmetry": rte_symmetry}
    allowed |= dict.fromkeys(("total-gradient", "tvig", "source-strength", "dannemiller-li"), rtp)
    allowed |= dict.fromkeys(("total-gradient rte", "tvig rte"), rte)
    assert {name: found[name] for name in allowed if found[name] > allowed[name] + SLACK} == {}


@pytest.mark.parametrize(
    ("inclination", "published"),
    [(-15, (3, 13, 6, 16)), (-40, (3, 1, 21, 36)), (-65, (3, 3, 15, 16))],
)
def test_mckenzie_table_1(inclination, published):
    own = mp.Direction(inclination, 90)
    found = errors(dipoles(nodes(64, step=25), (10, -7, 150, 1e7, own)), own)
    check(found, *published)
    assert max(found[name] for name in ("symmetry", "helbig", "above-centre")) < 1


@pytest.mark.parametrize(
    ("declination", "published"),
    [(45, (26, 3, 30, 24)), (90, (6, 6, 11, 11)), (135, (2, 5, 12, 17))],
)
def test_mckenzie_table_2(declination, published):
    own = mp.Direction(-30, declination)
    check(errors(prisms(nodes(81), own, (0, 0, 150, 1800, 150, 400, 45)), own), *published)


def test_mckenzie_table_3():
    published = {-15: (1, 13, 7, 15), -40: (5, 1, 18, 29), -65: (5, 3, 16, 16)}
    places = {-15: (-700, 600), -40: (600, 300), -65: (-200, -800)}
    sources = [(*places[i], 150, 1e7, mp.Direction(i, 90)) for i in places]
    on_margins = [(1580, -900, 150, 1e7, FIELD), (-1500, -1550, 150, 1e7, mp.Direction(-15, 90))]
    grid = dipoles(nodes(128, step=25), *sources, *on_margins)
    for inclination, place in places.items():
        own = mp.Direction(inclination, 90)
        check(errors(grid, own, (*place, 500)), *published[inclination])


def cylinder(diameter, extent):
    """As strips, with its top at 100 m."""
    x = ((np.arange(9) + 0.5) / 9 - 0.5) * diameter
    return [(e, 0, diameter / 9, np.sqrt(diameter**2 - 4 * e * e), 100, 100 + extent) for e in x]


RING = [(0, s, 400, 60, 100, 160) for s in (-170, 170)] + [
    (s, 0, 60, 280, 100, 160) for s in (-170, 170)
]
CROSS = [(0, 0, 60, 560, 100, 160, strike) for strike in (45, 135)]


@pytest.mark.parametrize(
    ("shapes", "inclination", "declination"),
    [
        (cylinder(250, 50), 15, 200),
        (cylinder(250, 50), 75, 310),
        (cylinder(60, 300), 45, 20),
        (RING, -70, 120),
        (CROSS, 30, 60),
        (CROSS, -20, 200),
    ],
)
def test_foss_symmetric_bodies(shapes, inclination, declination):
    own = mp.Direction(inclination, declination)
    result = mp.magnetization_direction(
        prisms(nodes(81, step=12.5), own, *shapes), FIELD, (0, 0, 500), "all"
    )
    for name in ("auto", "symmetry", "helbig"):
        assert angle_between(result.methods[name].direction, own) < 1 + SLACK, name
    assert result.symmetry.declinations == pytest.approx([declination] * 3, abs=1 + SLACK)
    assert result.symmetry.inclinations == pytest.approx([inclination] * 3, abs=2 + SLACK)


@pytest.mark.parametrize(("strike", "published"), [(90, 7), (0, 7), (135, 4), (45, 1)])
def test_foss_oblong_prisms(strike, published):
    own = mp.Direction(8, 232)
    grid = prisms(nodes(81, step=100), own, (0, 0, 1500, 2700, 543, 1000, strike))
    result = mp.magnetization_direction(grid, FIELD, method="symmetry")
    assert angle_between(result.direction, own) < published + SLACK


def test_the_nine_parts_are_the_fields_of_the_three_magnetizations():
    own, grid = mp.Direction(35.26, 225), nodes(81, step=20)
    body = mp.Dipole(13, -8, 150, 1e7, own)
    analysis = mp.magnetization_direction(
        mp.forward(grid, body, FIELD), FIELD, method="symmetry"
    ).symmetry
    causes = {
        "north": mp.Direction(0, 180),
        "east": mp.Direction(0, 270),
        "down": mp.Direction(90, 0),
    }
    assert len(analysis.grids) == 9
    for (part, cause), found in analysis.grids.items():
        alone = mp.Dipole(13, -8, 150, 1e7 / np.sqrt(3), causes[cause])
        truth = mp.forward(found, alone, FIELD, component=part, height=analysis.height).values
        assert np.abs(found.values - truth).max() < 0.03 * np.abs(truth).max()
        assert analysis.polarities[part, cause] == (1 if cause == "down" else -1)


@pytest.mark.parametrize("lowered", [0, 1000, 2000])
def test_stacked_magnetizations_are_noticed(lowered):
    deep = (0, 0, 4000 - lowered, 1e12, mp.Direction(20, 20))
    shallow = (0, 0, 3200 - lowered, 5e11, mp.Direction(10, 200))
    grid = dipoles(nodes(81, step=300), deep, shallow)
    with pytest.warns(mp.MagpoleWarning, match="stacked"):
        result = mp.magnetization_direction(grid, FIELD, method="symmetry")
    assert "north" in result.symmetry.opposed
    assert "differs between the centre and the flanks" in result.warnings[0]
    assert result.uncertainty > 90


# The widest window takes in the flank of the granite, which the symmetry cannot leave out.
@pytest.mark.parametrize(("half_width", "by_symmetry"), [(2000, 5), (2500, 5), (3000, 7)])
def test_black_hill_north_west(half_width, by_symmetry):
    grid = mp.read(real_file("surveys/bhn_tmi_250m.grd"))
    result = mp.magnetization_direction(
        grid, mp.Field(-66.8, 8.3), (894310, 6157080, half_width), "all"
    )
    assert angle_between(result.direction, mp.Direction(8, 232)) < 8
    assert result.uncertainty < 20
    assert result.verdict != "consistent with induced"
    assert angle_between(result.methods["symmetry"].direction, mp.Direction(12, 228)) < by_symmetry
