"""`dynamics:=odometry` between real processes."""

import sys
import time

import pytest
from geometry_msgs.msg import WrenchStamped
from mcap.reader import make_reader
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from ros_support import KEPT, Peer, Process, run
from simulator_support import Simulator
from support import ALIROD, ROOT, summary_in

from alirod_gnc.components.simulator.odometry import Wrench


def test_the_basilisk_example_flies_on_renamed_topics_and_is_recorded_and_replayed():
    pytest.importorskip("Basilisk", reason="Basilisk (bsk) is not installed")
    example = ROOT / "examples/basilisk_simulator.py"
    assert "alirod_gnc" not in example.read_text()
    with (
        Process(sys.executable, example, "--ros-args", "-p", "ahead:=100.0", "-r", "chaser/wrench:=/bsk/push"),
        run("dynamics:=odometry", "mission.goal:=hold", "odometry.wrench_topic:=/bsk/push") as flight,
    ):
        assert flight.finish() == 0
    summary = summary_in("out")
    assert summary["nees_mean"] < 12
    with open("out/bag/bag_0.mcap", "rb") as file:
        bag = make_reader(file).get_summary()
    counts = {bag.channels[key].topic: count for key, count in bag.statistics.channel_message_counts.items()}
    for topic in ("/chaser/odometry", "/target/odometry", "/bsk/push"):
        assert counts[topic] > 0.9 * summary["end_time_s"]
    with Process(*ALIROD, "replay", "out", "out:=again") as replay:
        assert replay.finish() == 0
    assert summary_in("again")["nees_mean"] == summary["nees_mean"]


class Bridge:
    """The tests' simulator as a node. Each `step` takes the latest wrench."""

    def __init__(self, peer, simulator, qos):
        self.simulator, self.wrenches = simulator, []
        self._publishers = [
            peer.node.create_publisher(Odometry, f"{name}/odometry", qos) for name in ("chaser", "target")
        ]
        peer.node.create_subscription(WrenchStamped, "chaser/wrench", self._hear, qos)

    def _hear(self, message):
        stamp, vectors = message.header.stamp, (message.wrench.force, message.wrench.torque)
        self.wrenches.append(Wrench(stamp.sec * 10**9 + stamp.nanosec, *((v.x, v.y, v.z) for v in vectors)))

    def report(self):
        for publisher, odometry in zip(self._publishers, self.simulator.pair()):
            message = Odometry()
            message.header.stamp.sec, message.header.stamp.nanosec = divmod(odometry.stamp, 10**9)
            pose, twist = message.pose.pose, message.twist.twist
            pose.orientation.w, *axis = odometry.orientation
            fields = pose.position, pose.orientation, twist.linear, twist.angular
            for field, numbers in zip(fields, (odometry.position, axis, odometry.linear, odometry.angular)):
                field.x, field.y, field.z = numbers
            publisher.publish(message)

    def step(self):
        if self.wrenches:
            self.simulator.advance(self.wrenches[-1])
        self.report()

    @property
    def is_pushing(self):
        return bool(self.wrenches) and any(self.wrenches[-1].force)


def test_a_best_effort_simulator_that_runs_free_and_then_stops_gets_a_zero_wrench_and_is_named():
    with Peer() as peer, run("dynamics:=odometry", "lockstep:=false", "patience:=5") as flight:
        bridge = Bridge(peer, Simulator(rate=2), qos_profile_sensor_data)
        timer = peer.node.create_timer(0.025, lambda: bridge.is_pushing or bridge.step())
        peer.until(lambda: bridge.is_pushing)
        timer.cancel()
        stopped = time.monotonic()
        peer.until(lambda: time.monotonic() > stopped + 1 and not bridge.is_pushing)
        assert flight.process.poll() is None
        assert bridge.wrenches[-1] == Wrench(bridge.simulator.pair().stamp)
        assert peer.until_end_of(flight) == 1
    assert "/chaser/odometry from the simulator (it has sent nothing new)" in summary_in("out")["reason"]


def test_a_simulator_that_repeats_its_pair_because_it_listens_elsewhere_is_named():
    with Peer() as peer, run("dynamics:=odometry", "odometry.wrench_topic:=push", "patience:=3") as flight:
        peer.node.create_timer(0.2, Bridge(peer, Simulator(), KEPT).report)
        assert peer.until_end_of(flight) == 1
    assert "it does not subscribe to /push" in summary_in("out")["reason"]


def test_a_slip_ends_the_run_with_its_name_and_a_zero_wrench():
    """This simulator starts first, keeps its history, and sends each pair once."""
    with Peer() as peer:
        bridge = Bridge(peer, Simulator(mass=50.0), KEPT)
        bridge.report()
        peer.node.create_timer(0.001, lambda: len(bridge.wrenches) > bridge.simulator.count and bridge.step())
        with run("dynamics:=odometry") as flight:
            assert peer.until_end_of(flight) == 1
    assert "as if the mass were 50 kg" in summary_in("out")["reason"]
    *answers, last = bridge.wrenches
    assert [answer.stamp for answer in answers] == [second * 10**9 for second in range(len(answers))]
    assert last == Wrench(answers[-1].stamp)
