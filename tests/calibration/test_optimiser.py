import numpy as np

from firstpassage.calibration.optimiser import Objective, Parameter, minimise


def test_a_step_in_the_residuals_does_not_pass_for_a_well_identified_parameter():
    def residuals(values):  # nearly flat, with a cliff just past the start
        return np.array([0.01 * (values["x"] - 1), 1 + 0.1 * (values["x"] > 5e-5)])

    objective = Objective(residuals, [{"x": 0.0}], 1e-6)
    found = minimise([objective], {"x": Parameter(-9, 9, 1)}, [0])
    assert found.slack[0]["x"] > 10
