"""The whole mission: ros2 launch alirod_gnc rendezvous.launch.py [name:=value ...]

Any setting may be given. A node that the settings leave to you (`external`) or turn off is not started.
"""

from alirod_gnc.nodes.ros.launching import LaunchedRun
from alirod_gnc.runs import graph


def generate_launch_description():
    run = LaunchedRun(graph.mission)
    return run.description(
        arguments=[
            "scenario",
            "sequence",
            "seed",
            "out",
            "namespace",
            "discovery_range",
            "record",
            "dynamics",
            "sensor",
            "lockstep",
            "real_time_factor",
            "view",
            "shutdown",
        ],
        nodes=[
            run.node("recorder"),  # every topic → the results and the bag; the run ends with it
            run.node("dynamics"),  # command → truth, telemetry
            run.node("camera"),  # truth → line_of_sight
            run.node("renderer"),  # truth, telemetry → camera/image_raw, camera/camera_info, with sensor:=images
            run.node("tracker"),  # those two, telemetry → line_of_sight, in place of the camera
            run.node("range_sensor"),  # truth → range, if range_sensor.max_range is above 0
            run.node("pose_sensor"),  # truth or images → target_pose, if pose_sensor.max_range is above 0
            run.node("irod"),  # line_of_sight, range, telemetry, mode → irod_solution
            run.node("ekf"),  # line_of_sight, range, telemetry, mode → estimate
            run.node("mode_manager"),  # irod_solution, estimate → mode
            run.node("guidance"),  # mode, irod_solution, estimate → command
        ],
    )
