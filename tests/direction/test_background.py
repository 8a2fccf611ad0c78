"""The covariance of the ground, against random fields whose spectrum is known."""

import numpy as np
import pytest

import magpole as mp
from magpole._methods.direction.background import Background

SIZE, POLE = 256, mp.Direction(90, 0)
LAGS = np.array([(0, 0), (0, 3), (3, 3), (3, 0), (3, -3)])


def layered(strike, stretch):
    """A field drawn out along a strike, and half its mean squared difference at each lag."""
    north, east = np.meshgrid(*[np.fft.fftfreq(SIZE)] * 2, indexing="ij")
    turned = (east + 1j * north) * np.exp(1j * np.radians(strike))
    power = np.exp(-12 * np.abs(turned)) / (turned.real**2 + (stretch * turned.imag) ** 2 + 1e-3)
    white = np.fft.fft2(np.random.default_rng(strike).normal(size=power.shape))
    by_lag = np.fft.ifft2(power).real[tuple(LAGS.T)]
    return np.fft.ifft2(white * np.sqrt(power)).real, by_lag[0] - by_lag[1:]


def variogram(values):
    ground = Background(mp.Grid(values, dx=50, dy=50), values, POLE, has_bodies=False)
    by_lag = ground.covariance(*(100 + LAGS.T), 0)[0]
    return by_lag[0] - by_lag[1:]


@pytest.mark.parametrize(("strike", "stretch"), [(0, 1), (0, 3), (45, 3), (110, 3)])
def test_the_covariance_follows_the_strike_of_the_rocks(strike, stretch):
    values, truth = layered(strike, stretch)
    assert variogram(values) == pytest.approx(truth, rel=0.25)


def test_one_strong_body_across_the_strike_does_not_turn_the_fabric():
    values, _ = layered(0, 3)
    body = mp.Prism(6400, 6400, 100, 2000, 100, 500, 90, magnetization=1, direction=POLE)
    strong = mp.forward(mp.Grid(values, dx=50, dy=50), body, POLE).values
    across, _, along, _ = variogram(values + 100 * values.std() * strong / np.ptp(strong))
    assert across > 1.5 * along
