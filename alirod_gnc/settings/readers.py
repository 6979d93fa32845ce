"""The nodes that a setting can be given to. No node sees a setting that does not list it."""

PLANT = ("dynamics",)
SIMULATED = (*PLANT, "camera", "renderer", "pose_sensor")  # the parts that faults are injected into
ESTIMATORS = ("irod", "ekf")
MODE_AND_GUIDANCE = ("mode_manager", "guidance")
TIMELINE = ("ekf", *MODE_AND_GUIDANCE)  # what the filter assumes of the target depends on how near the legs go
IMAGING = ("renderer", "tracker")  # with sensor:=images, these two take the place of the camera
NODES = ("dynamics", "camera", *IMAGING, "range_sensor", "pose_sensor", "irod", "ekf", "mode_manager", "guidance")
REPLAYED = (*ESTIMATORS, "mode_manager")
