"""The entry point of every node."""

import importlib
import sys

from alirod_gnc.errors import InputError
from alirod_gnc.process import Stop, use_one_thread

_NODES = {
    "basilisk": "dynamics.DynamicsNode",
    "camera": "camera.CameraNode",
    "dynamics": "dynamics.DynamicsNode",
    "ekf": "ekf.EkfNode",
    "guidance": "guidance.GuidanceNode",
    "irod": "irod.IrodNode",
    "mode_manager": "mode_manager.ModeManagerNode",
    "player": "player.Player",
    "pose_sensor": "pose_sensor.PoseSensorNode",
    "range_sensor": "range_sensor.RangeSensorNode",
    "recorder": "recorder.Recorder",
    "renderer": "renderer.RendererNode",
    "tracker": "tracker.TrackerNode",
}


def main(executable: str, argv: list[str]) -> int:
    stop = Stop()  # before the slow imports
    use_one_thread()
    from alirod_gnc.components.plugin.adapters import UnusableClass
    from alirod_gnc.components.plugin.failure import Interrupted, PluginError
    from alirod_gnc.nodes.ros.parameters import Invocation
    from alirod_gnc.runs.node_reports import report_failure

    try:
        invocation = Invocation.parse(executable, argv)
        is_adapter = executable == "dynamics" and invocation.settings.dynamics == "odometry"
        module, name = ("odometry.OdometryNode" if is_adapter else _NODES[executable]).split(".")
        return getattr(importlib.import_module(f"alirod_gnc.nodes.{module}"), name)(invocation, stop).run()
    except Interrupted:
        return 0
    except (PluginError, UnusableClass) as failure:
        if failure.trace:
            print(failure.trace, file=sys.stderr)
        if not report_failure(str(failure)):  # in a whole run, the verdict gives the reason
            print(f"{executable}: error: {failure}", file=sys.stderr)
        return 2 if isinstance(failure, InputError) else 1
    except InputError as error:
        print(f"{executable}: error: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    if sys.argv[1:2] not in [[name] for name in _NODES]:
        sys.exit(f"usage: python -m alirod_gnc.nodes {{{','.join(_NODES)}}} [--ros-args ...]")
    sys.exit(main(sys.argv[1], sys.argv[2:]))
