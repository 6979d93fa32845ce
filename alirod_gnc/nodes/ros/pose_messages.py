"""The messages about the target's body and the chaser's attitude, in the manner of `messages.py`."""

from alirod_gnc.arrays import Vector
from alirod_gnc.components.values import SECOND, AttitudeCommand, TargetEstimate, TargetPose, TargetTruth
from alirod_gnc.formats.cdr import Reader, Writer


def write_target_truth(out: Writer, truth: TargetTruth) -> None:
    out.numbers("3d 4d", *truth.position, *_scalar_last(truth.attitude))


def read_target_truth(fields: Reader, stamp: int, _: str) -> TargetTruth:
    return TargetTruth(stamp, fields.numbers("3d"), _read_attitude(fields))


def write_target_pose(out: Writer, pose: TargetPose) -> None:
    out.numbers("3d 4d 36d", *pose.position, *_scalar_last(pose.attitude), *pose.covariance)


def read_target_pose(fields: Reader, stamp: int, frame: str) -> TargetPose:
    return TargetPose(stamp, frame, fields.numbers("3d"), _read_attitude(fields), fields.numbers("36d"))


def write_attitude_command(out: Writer, command: AttitudeCommand) -> None:
    out.numbers("4d", *_scalar_last(command.attitude))


def read_attitude_command(fields: Reader, stamp: int, _: str) -> AttitudeCommand:
    return AttitudeCommand(stamp, _read_attitude(fields))


def write_target_estimate(out: Writer, target: TargetEstimate) -> None:
    out.numbers("I d iI", target.timeline, target.size, *divmod(target.last_pose, SECOND))
    out.numbers("4d d", *_scalar_last(target.attitude), target.attitude_sigma)
    out.numbers("3d d", *target.spin, target.spin_sigma)
    out.numbers("3d d d", *target.centre_of_mass, target.centre_of_mass_sigma, target.relative_sigma)
    out.numbers("4d", *_scalar_last(target.camera_attitude))


def read_target_estimate(fields: Reader, stamp: int, _: str) -> TargetEstimate:
    timeline, size, seconds, nanoseconds = fields.numbers("I d iI")
    attitude, (attitude_sigma,) = _read_attitude(fields), fields.numbers("d")
    spin, (spin_sigma,) = fields.numbers("3d"), fields.numbers("d")
    centre, (centre_sigma, relative_sigma) = fields.numbers("3d"), fields.numbers("d d")
    body = attitude, attitude_sigma, spin, spin_sigma, centre, centre_sigma, relative_sigma
    return TargetEstimate(stamp, timeline, size, seconds * SECOND + nanoseconds, *body, _read_attitude(fields))


def _scalar_last(quaternion: Vector) -> Vector:
    w, x, y, z = quaternion
    return x, y, z, w


def _read_attitude(fields: Reader) -> Vector:
    x, y, z, w = fields.numbers("4d")
    return w, x, y, z
