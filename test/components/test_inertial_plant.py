"""A plant class that gives only inertial states."""

import pytest
from plugin_support import written
from support import short

from alirod_gnc.plugins import TargetTruth
from alirod_gnc.runs import loop

KEPLER = """
from pathlib import Path
from scipy.integrate import odeint

def slope(state, _):
    return [*state[3:], *(-3.986004418e14 * state[:3] / np.linalg.norm(state[:3]) ** 3)]

class Mine(InertialPlant):
    def __init__(self, settings):
        super().__init__(settings)
        self.now, self.crafts = 0, np.array(self.start())

    def states(self):
        return self.now, *self.crafts

    def push(self, delta_v):
        self.crafts[1, 3:] += delta_v

    def fly_until(self, stamp):
        span = [0, (stamp - self.now) / SECOND]
        self.now, self.crafts = stamp, np.array([odeint(slope, s, span, rtol=1e-13)[1] for s in self.crafts])

    def close(self):
        Path("closed").touch()
"""


@pytest.mark.parametrize("knows", ["target_orbit", "own_orbit"])
def test_three_methods_make_a_plant_that_flies_as_ours_does(knows, tmp_path):
    changes = {"mission__goal": "hold", "chaser__knows": knows, "thruster__scale_error": 0.02}
    mine, ours = (loop.fly(short(dynamics=name, **changes)) for name in (written(KEPLER), "builtin"))
    assert mine.arrived and len(mine.warnings) == len(ours.warnings)
    assert mine.delta_v_m_s == pytest.approx(ours.delta_v_m_s, rel=0.05)
    assert (tmp_path / "closed").exists()


def test_a_target_with_a_shape_is_turned_for_a_plant_that_does_not_do_it():
    changes = {"target__shape": "cubesat", "target__spin_deg": [1, 2, 3], "mission__timeout": 40}
    mine, ours = (
        [value for value in loop.messages(loop.assemble(short(dynamics=name, **changes))) if type(value) is TargetTruth]
        for name in (written(KEPLER), "builtin")
    )
    assert len(mine) == 3
    assert mine[-1].attitude == pytest.approx(ours[-1].attitude, abs=1e-6)


def test_a_state_of_the_wrong_length_is_named():
    source = KEPLER.replace("self.now, *self.crafts", "self.now, *self.crafts[:, :3]")
    assert "returned a bad target state: expected 6 numbers, not 3" in loop.fly(short(dynamics=written(source))).reason
