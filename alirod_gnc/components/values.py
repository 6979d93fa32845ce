"""What the components exchange. Each value stands for a message in msg/, which documents its fields.

Stamps are whole nanoseconds, so that they compare exactly. Quaternions are (w, x, y, z).
"""

from enum import IntEnum
from typing import NamedTuple

from alirod_gnc.arrays import ZERO, Array, Vector
from alirod_gnc.navigation.calibration import Calibration
from alirod_gnc.navigation.ekf import Belief
from alirod_gnc.navigation.status import Status
from alirod_gnc.sensing.images.lens import Lens

SECOND = 1_000_000_000
NEVER = -SECOND
DEAD_THRUSTERS = "dead thrusters"  # in the detail of an anomaly
UNTURNED = (1.0, 0.0, 0.0, 0.0)
LVLH = "lvlh"
CHASER_LVLH = "chaser_lvlh"


def nanoseconds(seconds: float) -> int:
    return round(seconds * SECOND)


class Phase(IntEnum):
    IROD = 0
    TRANSFER = 1
    HOLD = 2
    FINAL_APPROACH = 3
    RETREAT = 4
    ARRIVED = 5
    NO_HANDOVER = 6
    ABORTED = 7
    TIMEOUT = 8

    @property
    def is_last(self) -> bool:
        return self >= 5

    @property
    def is_filtered(self) -> bool:
        """Whether the EKF, not IROD, navigates the epoch after one in this phase."""
        return 0 < self < 5


class Reason(IntEnum):
    """Why the mission is in its phase. The first reasons are the guards that IROD's solution fails."""

    NOMINAL = Status.VALID.value
    TOO_FEW_SIGHTINGS = Status.TOO_FEW_SIGHTINGS.value
    SINGULAR = Status.SINGULAR.value
    NEGATIVE_RANGE = Status.NEGATIVE_RANGE.value
    NO_SPARE_SIGHTINGS = Status.NO_SPARE_SIGHTINGS.value
    POOR_FIT = Status.POOR_FIT.value
    SCALE_UNOBSERVED = Status.SCALE_UNOBSERVED.value
    POSITION_UNCERTAIN = 20
    VELOCITY_UNCERTAIN = 21
    FILTER_DIVERGED = 22
    TARGET_LOST = 23
    LEFT_CORRIDOR = 24
    OUT_OF_TIME = 25
    NOT_YET_SAFE = 26
    LEFT_SAFE_ORBIT = 27
    NO_SAFE_PLAN = 28
    THRUSTERS_UNFIT = 29
    AWAITING_DAYLIGHT = 30
    AWAITING_GO = 31
    OPERATOR = 32
    POSE_LACKING = 33
    TUMBLE_TOO_FAST = 34


class Manoeuvre(IntEnum):
    NONE = 0
    ACQUIRE = 1
    SPIRAL = 2
    TRANSFER = 3
    GATE = 4
    CORRIDOR = 5
    CONTACT = 6
    HOLD = 7
    ORBIT = 8
    FLY_AROUND = 9
    DEPART = 10
    DRIFT = 11
    CUSTOM = 12
    ESCAPE = 13
    PAPER = 14
    DOCK = 15
    UNDOCK = 16
    SURVEY = 17


class Stage(IntEnum):
    ON_THE_WAY = 0
    ON_STATION = 1
    AWAITING_GO = 2
    PAUSED = 3


class OperatorCommand(IntEnum):
    NONE = 0
    GO = 1
    HOLD = 2
    ABORT = 3


class AnomalyKind(IntEnum):
    NONE = 0
    VELOCITY_CHANGE = 1
    BURN_FAILED = 2
    SENSOR_FAULT = 3
    TARGET_LOST = 4
    UNEXPLAINED = 5


class Observer(IntEnum):
    """Who noticed an anomaly."""

    MODE_MANAGER = 0
    IROD = 1
    FILTER = 2


class Update(IntEnum):
    COASTED = 0
    UPDATED = 1
    REJECTED = 2


class Source(IntEnum):
    COAST = 0
    SEQUENCE = 1
    ACTIVE_LEARNING = 2
    PLAN = 3
    MPC = 4
    FALLBACK = 5
    AVOIDANCE = 6
    DOCKING = 7


class Burn(NamedTuple):
    stamp: int
    delta_v: Vector


class Truth(NamedTuple):
    stamp: int
    state: Vector
    attitude: Vector
    burns: tuple[Burn, ...] = ()


class Telemetry(NamedTuple):
    stamp: int
    target: Vector
    attitude: Vector
    burns: tuple[Burn, ...] = ()
    missed_deadlines: int = 0
    frame: str = LVLH


class LineOfSight(NamedTuple):
    stamp: int
    frame: str
    direction: Vector
    sigma: float
    valid: bool = True
    latency: int = 0

    @property
    def published(self) -> int:
        return self.stamp + max(self.latency, 0)


class IrodSolution(NamedTuple):
    stamp: int
    timeline: int
    status: Status
    detail: str
    sightings: int
    outliers: int
    first_sighting: int
    state: Vector
    covariance: Array
    lambda_max_position: float
    lambda_max_velocity: float
    condition_number: float
    observable: bool
    reduced_chi_square: float
    scale_sigma: float
    current: Belief | None
    line_of_sight: Vector
    target: Vector
    last_burn: int


class Mode(NamedTuple):
    stamp: int
    timeline: int
    phase: Phase
    reason: Reason
    detail: str
    handover: Belief | None = None

    def become(self, phase: Phase, reason: Reason, detail: str) -> "Mode":
        """The mode of the same epoch, decided otherwise."""
        return Mode(self.stamp, self.timeline, phase, reason, detail)


class LegOrder(NamedTuple):
    stamp: int = NEVER
    timeline: int = 0
    manoeuvre: Manoeuvre = Manoeuvre.NONE
    entry: int = 0
    number: int = 0
    name: str = ""
    stage: Stage = Stage.ON_THE_WAY
    operator_command: OperatorCommand = OperatorCommand.NONE
    point: Vector = ZERO
    velocity: Vector = ZERO
    axis: Vector = ZERO
    duration: float = 0.0
    range: float = 0.0
    pace: float = 0.0
    weak: bool = False


class Estimate(NamedTuple):
    stamp: int
    timeline: int
    state: Vector
    covariance: Array
    status: Update
    innovation: Vector
    nis: float
    diverged: bool
    last_sighting: int
    last_burn: int
    target: Vector

    @property
    def announces_anomaly(self) -> bool:
        """Whether an `Anomaly` goes with it, if it comes from our own filter."""
        return self.nis > 0 and not any(self.innovation)


class Anomaly(NamedTuple):
    stamp: int
    timeline: int
    kind: AnomalyKind
    detail: str
    began: int = NEVER
    other_kind: AnomalyKind = AnomalyKind.NONE
    noticed_by: Observer = Observer.MODE_MANAGER
    revises: bool = False
    delta_v: Vector = ZERO
    delta_v_sigma: float = 0.0
    angle: float = 0.0

    @property
    def finds_thrusters_dead(self) -> bool:
        """Whether more than a single burn has failed."""
        return self.kind is AnomalyKind.BURN_FAILED and DEAD_THRUSTERS in self.detail


class Command(NamedTuple):
    stamp: int
    delta_v: Vector = ZERO
    coast: float = 0.0
    pointing: Vector = ZERO
    source: Source = Source.COAST
    last: bool = False


class Range(NamedTuple):
    """A sensor_msgs/Range. Its numbers are single-precision there. A distance outside the limits is no reading."""

    stamp: int
    distance: float  # m; infinite when the target is out of reach, as REP 117 has it
    variance: float  # m²; 0 when unknown
    min_range: float
    max_range: float
    frame: str = "range_sensor"


class TargetTruth(NamedTuple):
    """A geometry_msgs/PoseStamped: the target's body frame in LVLH, whose origin is the target's centre of mass."""

    stamp: int
    position: Vector
    attitude: Vector


class TargetPose(NamedTuple):
    """A geometry_msgs/PoseWithCovarianceStamped: the target's body frame in the camera's optical frame."""

    stamp: int
    frame: str
    position: Vector
    attitude: Vector
    covariance: Vector = (0.0,) * 36  # by rows: position, then turns about the optical axes. Zeros if it is unknown.

    @staticmethod
    def nothing(stamp: int, frame: str) -> "TargetPose":
        """The answer to an epoch with no pose. It is marked as sensor_msgs/Imu marks a reading that it lacks."""
        return TargetPose(stamp, frame, ZERO, UNTURNED, (-1.0, *(0.0,) * 35))

    @property
    def valid(self) -> bool:
        return self.covariance[0] != -1


class TargetEstimate(NamedTuple):
    stamp: int = NEVER
    timeline: int = 0
    size: float = 0.0
    last_pose: int = NEVER
    attitude: Vector = UNTURNED
    attitude_sigma: float = 0.0
    spin: Vector = ZERO
    spin_sigma: float = 0.0
    centre_of_mass: Vector = ZERO
    centre_of_mass_sigma: float = 0.0
    relative_sigma: float = 0.0
    camera_attitude: Vector = UNTURNED


class AttitudeCommand(NamedTuple):
    """A geometry_msgs/QuaternionStamped: the chaser's attitude for the next epoch, body to the frame of the commands.

    A `Command` whose source is `DOCKING` announces one of its own stamp, which takes the place of its pointing.
    """

    stamp: int
    attitude: Vector


class Image(NamedTuple):
    """A sensor_msgs/Image, in grey. The stamp is the middle of the exposure."""

    stamp: int
    frame: str
    pixels: Array  # rows of 8 or 16 bits


class CameraInfo(NamedTuple):
    """A sensor_msgs/CameraInfo."""

    stamp: int
    frame: str
    lens: Lens


Value = (
    Truth
    | Telemetry
    | LineOfSight
    | IrodSolution
    | Mode
    | LegOrder
    | Estimate
    | Command
    | Range
    | Calibration
    | Anomaly
    | TargetTruth
    | TargetPose
    | TargetEstimate
    | AttitudeCommand
    | Image
    | CameraInfo
)

TOPICS: dict[type, str] = {
    Truth: "truth",
    Telemetry: "telemetry",
    LineOfSight: "line_of_sight",
    IrodSolution: "irod_solution",
    Mode: "mode",
    LegOrder: "leg",
    Estimate: "estimate",
    Command: "command",
    Range: "range",
    Calibration: "calibration",
    Anomaly: "anomaly",
    TargetTruth: "truth/target_pose",
    TargetPose: "target_pose",
    TargetEstimate: "target_estimate",
    AttitudeCommand: "attitude_command",
    Image: "camera/image_raw",
    CameraInfo: "camera/camera_info",
}

# The values that stand for one of ROS's own messages
_STANDARD_TYPES = {
    Range: "sensor_msgs/msg/Range",
    Image: "sensor_msgs/msg/Image",
    CameraInfo: "sensor_msgs/msg/CameraInfo",
    TargetTruth: "geometry_msgs/msg/PoseStamped",
    TargetPose: "geometry_msgs/msg/PoseWithCovarianceStamped",
    AttitudeCommand: "geometry_msgs/msg/QuaternionStamped",
}
TYPE_NAMES = {kind: _STANDARD_TYPES.get(kind, f"alirod_gnc/msg/{kind.__name__}") for kind in TOPICS}
