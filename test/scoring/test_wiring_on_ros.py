"""The slips of external nodes, on real DDS. Each run would otherwise go on until `patience`, or to its end."""

import time

from ros_support import Peer, run
from support import TARGET, summary_in

from alirod_gnc.components.values import LVLH, LineOfSight, Telemetry, Truth
from alirod_gnc.dynamics.rotations import unit

LEVEL = (1.0, 0.0, 0.0, 0.0)


def test_a_sensor_on_the_wall_clock_is_named():
    with Peer() as peer, run("sensor:=external", "patience:=600") as flight:
        send = peer.speaker(LineOfSight)
        peer.listen(
            Truth, lambda truth: send(LineOfSight(time.time_ns(), LVLH, unit([-p for p in truth.state[:3]]), 1e-4))
        )
        assert peer.until_end_of(flight) == 1
    assert "line_of_sight is stamped with the wall clock" in summary_in("out")["reason"]


def test_a_plant_that_stalls_the_run_is_named_without_waiting():
    with Peer() as peer, run("dynamics:=external", "patience:=600") as flight:
        peer.speaker(Truth)(Truth(0, (100.0, 0.0, 0.0, 0.0, 0.0, 0.0), LEVEL))
        peer.speaker(Telemetry)(Telemetry(0, TARGET, (0.0, 0.0, 0.0, 0.0)))
        assert peer.until_end_of(flight) == 1
    assert summary_in("out")["outcome"] == "failed"
    assert "telemetry's attitude has a norm of 0" in summary_in("out")["reason"]
