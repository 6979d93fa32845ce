"""Navigation again over a recording: ros2 launch alirod_gnc replay.launch.py bag:=BAG [name:=value ...]"""

from alirod_gnc.nodes.ros.launching import describe
from alirod_gnc.runs.graph import replay


def generate_launch_description():
    return describe(replay, ["bag", "scenario", "out", "namespace", "real_time_factor"], __file__)
