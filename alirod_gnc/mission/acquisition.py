"""What IROD, the excitation and the handover rule must agree on, from the settings that they share."""

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.components.values import Estimate, IrodSolution, Update
from alirod_gnc.navigation.ekf import Belief
from alirod_gnc.navigation.handover import Tolerance
from alirod_gnc.settings import derived
from alirod_gnc.settings.mission import Settings


def tolerance(settings: Settings) -> Tolerance:
    return Tolerance(settings.handover.automatic_thresholds, settings.handover.trust_curvature)


def is_paced_by_the_orbit(settings: Settings, target: Vector) -> bool:
    """Whether burns wait for their place on the orbit.

    After a sequence that took a small part of an orbit, as in a high one, active learning keeps up its pace instead.
    """
    excitation, body = settings.excitation, derived.body(settings)
    return excitation.automatic and (not excitation.delta_v or body.period(target) < 20 * excitation.interval)


def as_estimate(solution: IrodSolution, belief: Belief) -> Estimate:
    """IROD's belief at its epoch, in the form that the legs steer by."""
    return Estimate(
        stamp=solution.stamp,
        timeline=solution.timeline,
        state=tuple(belief.mean[:6].tolist()),
        covariance=belief.covariance[:6, :6],
        status=Update.COASTED,
        innovation=ZERO,
        nis=0.0,
        diverged=False,
        last_sighting=solution.stamp,
        last_burn=solution.last_burn,
        target=solution.target,
    )
