"""The vector inversion beside SimPEG's, on one field of intrusions. It needs: pip install simpeg

SimPEG gets every fourth node each way, since its matrix for all nodes would not fit in memory. It
is run once, with its VectorAmplitude regularization and L1 norms, and was not tuned.
"""

import contextlib
import io
import time

import numpy as np
from scipy.interpolate import RegularGridInterpolator

import magpole as mp
from geology import (
    AMPERES_PER_SI,
    CELL,
    INTENSITY,
    MAPPED,
    Ground,
    intrusive_field,
    model_scores,
    scores,
)
from measure import report_speedup, seconds

FIELD = mp.Field(-35, 10, INTENSITY)
EVERY, LAYER, DEPTHS = 4, 120, (100, 1780)


def by_simpeg(ground: Ground) -> np.ndarray:
    """The mean magnetization in A/m between the mapped depths, as (rows, columns, 3)."""
    import discretize
    import simpeg
    from simpeg import directives
    from simpeg.potential_fields import magnetics

    axis, step = CELL * np.arange(len(ground.strength)), EVERY * CELL
    x, y = (each.ravel() for each in np.meshgrid(axis[::EVERY], axis[::EVERY]))
    observed = ground.tmi.values[::EVERY, ::EVERY].ravel()
    across = [(step, 4, -1.3), (step, axis[::EVERY].size), (step, 4, 1.3)]
    mesh = discretize.TensorMesh([across, across, [(LAYER, np.ptp(DEPTHS) // LAYER)]])
    corner = -mesh.h[0][:4].sum() - step / 2
    mesh.origin = corner, corner, -DEPTHS[1]
    receivers = magnetics.Point(np.column_stack([x, y, 0 * x]), components="tmi")
    source = magnetics.UniformBackgroundField(
        [receivers], INTENSITY, FIELD.inclination, FIELD.declination
    )
    survey, unknowns = magnetics.Survey(source), simpeg.maps.IdentityMap(nP=3 * mesh.n_cells)
    simulation = magnetics.Simulation3DIntegral(
        mesh, survey=survey, chiMap=unknowns, model_type="vector", engine="choclo"
    )
    data = simpeg.data.Data(survey, observed, noise_floor=1 + 0.01 * observed.std())
    problem = simpeg.inverse_problem.BaseInvProblem(
        simpeg.data_misfit.L2DataMisfit(data, simulation),
        simpeg.regularization.VectorAmplitude(mesh, mapping=unknowns, norms=[1, 1, 1, 1]),
        simpeg.optimization.ProjectedGNCG(maxIter=30, cg_maxiter=20, cg_rtol=1e-3),
    )
    steps = [
        directives.UpdateSensitivityWeights(),
        directives.UpdateIRLS(max_irls_iterations=15),
        directives.UpdatePreconditioner(),
        directives.BetaEstimate_ByEig(beta0_ratio=10, random_seed=0),
    ]
    with contextlib.redirect_stdout(io.StringIO()):
        found = simpeg.inversion.BaseInversion(problem, steps).run(np.full(unknowns.nP, 1e-4))

    cells = found.reshape(3, *mesh.shape_cells[::-1])
    mapped = (-mesh.cell_centers_z > MAPPED[0]) & (-mesh.cell_centers_z < MAPPED[1])
    vectors = np.moveaxis(cells[:, mapped].mean(axis=1), 0, -1) * [1, 1, -1]
    between = RegularGridInterpolator((mesh.cell_centers_y, mesh.cell_centers_x), vectors)
    return between(tuple(np.meshgrid(axis, axis, indexing="ij"))) * AMPERES_PER_SI


def compare(ground: Ground) -> None:
    ours = seconds(lambda: mp.invert_magnetization(ground.tmi, FIELD))
    start = time.perf_counter()
    vectors = by_simpeg(ground)
    report_speedup("speed against SimPEG", ours, time.perf_counter() - start, 30)
    strength = np.linalg.norm(vectors, axis=-1)
    for name, found in (
        ("magpole", model_scores(ground, mp.invert_magnetization(ground.tmi, FIELD))),
        ("SimPEG", scores(ground, strength, vectors / strength[..., None])),
    ):
        print(f"{name}:", ", ".join(f"{score} {value:.2f}" for score, value in found.items()))


if __name__ == "__main__":
    compare(intrusive_field(600, FIELD))
