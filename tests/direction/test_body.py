import harmonica as hm
import numpy as np
import pytest

from magpole._methods.direction.body import Body, Shape


@pytest.mark.parametrize("seed", range(4))
def test_the_fitted_prism_has_harmonicas_field_near_and_far(seed):
    random = np.random.default_rng(seed)
    top, width, length, thickness = 10 ** random.uniform(1, 3.3, 4)
    own, field = (vector / np.linalg.norm(vector) for vector in random.normal(size=(2, 3)))
    x, y = random.normal(size=(2, 500)) * 10 ** random.uniform(0, 3.7, 500)
    moment = np.array([width * length * thickness])
    found = Body(Shape(0, 0, top, width, length, thickness), own, moment).anomaly(x, y, field)
    sides = [-width / 2, width / 2, -length / 2, length / 2, -top - thickness, -top]
    upward = np.array([1, 1, -1])
    parts = hm.prism_magnetic((x, y, 0 * x), sides, tuple(own * upward), "b", parallel=False)
    expected = field * upward @ parts
    np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-7 * np.abs(expected).max())
