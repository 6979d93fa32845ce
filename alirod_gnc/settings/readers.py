"""The nodes that a setting can be given to. No node sees a setting that does not list it."""

PLANT = ("dynamics",)
ESTIMATORS = ("irod", "ekf")
MODE_AND_GUIDANCE = ("mode_manager", "guidance")
NODES = ("dynamics", "camera", "range_sensor", "irod", "ekf", "mode_manager", "guidance")
REPLAYED = (*ESTIMATORS, "mode_manager")
