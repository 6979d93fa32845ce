"""The whole mission: ros2 launch alirod_gnc rendezvous.launch.py [name:=value ...]"""

from alirod_gnc.nodes.ros.launching import describe
from alirod_gnc.runs.graph import mission


def generate_launch_description():
    arguments = ["scenario", "sequence", "seed", "out", "namespace", "record", "dynamics", "sensor"]
    return describe(mission, [*arguments, "lockstep", "real_time_factor"], __file__)
