"""The settings that most users change. The help and the manual give these first, and the rest after them."""

COMMON = {
    "The run": ("seed", "dynamics", "sensor", "view", "strict", "real_time_factor"),
    "The mission": (
        "mission.goal",
        "mission.legs",
        "mission.faults",
        "mission.body",
        "mission.start_utc",
        "chaser.initial_state",
        "approach.hold_range",
        "safety.keep_out_radius",
        "safety.passive",
    ),
    "The orbit": (
        "target.semi_major_axis",
        "target.eccentricity",
        "target.inclination_deg",
        "target.tle",
        "truth.model",
        "navigation.model",
    ),
    "The spacecraft": (
        "target.shape",
        "chaser.attitude",
        "thruster.max_acceleration",
        "thruster.noise",
        "camera.sigma",
        "camera.bias",
        "camera.field_of_view_deg",
        "camera.sun",
        "range_sensor.max_range",
    ),
}
