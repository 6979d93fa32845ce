"""What navigation says of a fault: first what was observed, and then what may cause it."""

import math
from collections.abc import Sequence

import numpy as np

from alirod_gnc.arrays import ZERO, Vector
from alirod_gnc.components.navigation.fault_finder import Step
from alirod_gnc.components.values import DEAD_THRUSTERS, NEVER, SECOND, Anomaly, AnomalyKind, Burn, Observer
from alirod_gnc.navigation.early_faults import Finding
from alirod_gnc.navigation.gap_watch import GapWatch
from alirod_gnc.navigation.inquest import Inquest
from alirod_gnc.navigation.state import BORESIGHT, VELOCITY
from alirod_gnc.navigation.stories import Cause, Episode, Fault, Story, compiled

_KINDS = {
    Cause.KICK: AnomalyKind.VELOCITY_CHANGE,
    Cause.UNFIRED: AnomalyKind.BURN_FAILED,
    Cause.VALVES: AnomalyKind.BURN_FAILED,
    Cause.JUMP: AnomalyKind.SENSOR_FAULT,
    Cause.FALSE_TARGET: AnomalyKind.SENSOR_FAULT,
    Cause.WRONG_RANGE: AnomalyKind.UNEXPLAINED,
}
_WHO_BURNS = "from a burn of the target or a stuck thruster"
_WORDS = {
    Cause.KICK: f"a change of velocity {_WHO_BURNS}",
    Cause.JUMP: "a jump of the camera's boresight",
    Cause.FALSE_TARGET: "a false target, such as a hot pixel",
}
_DEAD = 2  # burns in a row that surely failed


class Findings:
    """It speaks when a fault is found, when the doubt between two causes ends, and when what it said proves wrong."""

    def __init__(self) -> None:
        self._said: list[tuple[Cause, ...]] = []  # the causes named for each episode of the present inquest
        self._said_dead = False

    def forget(self) -> None:
        self._said, self._said_dead = [], False

    def news(self, inquest: Inquest, steps: Sequence[Step], timeline: int) -> Anomaly | None:
        """`steps` have been filtered as the best story supposes."""
        best, said = inquest.best, self._said
        blank = Anomaly(inquest.stamp, timeline, AnomalyKind.UNEXPLAINED, "", noticed_by=Observer.FILTER)
        if not best.episodes:
            if not said or len(inquest.plausible) > 1:
                return None
            self.forget()
            detail = "the sightings fit the earlier estimate again, so the last anomaly may have been only noise"
            return blank._replace(detail=detail, revises=True)

        index, plausible = len(best.episodes) - 1, inquest.plausible
        if self._said_dead and not any(story.failures for story in plausible):
            self._said_dead, detail = False, "a burn has shown in the sightings again, so the thrusters are working"
            return blank._replace(kind=AnomalyKind.BURN_FAILED, detail=detail, revises=True)
        cause = best.episodes[-1].cause
        rivals = [story for story in plausible if story.episodes and story.episodes[-1].cause is not cause]
        rivals = [story for story in rivals if len(story.episodes) > index]
        rivals.sort(key=lambda story: _KINDS[story.episodes[-1].cause] is _KINDS[cause])  # another kind says more
        stories = [best, *rivals[:1]]
        named = tuple(story.episodes[-1].cause for story in stories)
        is_dead = min(story.failures for story in plausible) >= _DEAD
        revises = index < len(said)
        if revises and cause in said[index] and len(named) >= len(said[index]) and is_dead <= self._said_dead:
            return None
        is_dead |= self._said_dead and best.failures >= _DEAD
        said[index:], self._said_dead = [named] * (1 + max(index - len(said), 0)), is_dead
        return _described(blank._replace(revises=revises), stories, steps, is_dead)


def divergence(stamp: int, timeline: int) -> Anomaly:
    detail = "most of the recent sightings contradict the estimate, and no fault that was tried accounts for them"
    return Anomaly(stamp, timeline, AnomalyKind.UNEXPLAINED, detail, NEVER, noticed_by=Observer.FILTER)


def after_gaps(stamp: int, timeline: int, gaps: GapWatch) -> Anomaly:
    detail = (
        f"after each of the last {gaps.gaps} gaps the sightings have missed the prediction by about "
        f"{1e3 * gaps.miss:.1g} mrad, which is more than it allows; the cause may be a boresight that jumps in each "
        "gap, or else a force that navigation does not model"
    )
    kind, other = AnomalyKind.SENSOR_FAULT, AnomalyKind.VELOCITY_CHANGE
    return Anomaly(stamp, timeline, kind, detail, NEVER, other, Observer.FILTER, angle=gaps.miss)


def before_handover(blank: Anomaly, finding: Finding, last_sound: int, burns: Sequence[Burn]) -> Anomaly:
    """With no range there are no sizes, but that of a burn that did not fire. `last_sound` is a sighting's stamp."""
    words, anomaly = dict(_WORDS), blank._replace(began=last_sound)
    if Cause.UNFIRED in finding.causes:
        stamp, commanded = burns[finding.burn]
        words[Cause.UNFIRED] = f"that the burn at {stamp / SECOND:.0f} s did not fire"
        anomaly = anomaly._replace(delta_v=tuple(-part for part in commanded))
    seen = "the sightings have fitted no orbit that the earlier ones allow"
    return _worded(anomaly, seen, [(cause, words[cause]) for cause in finding.causes])


def _worded(anomaly: Anomaly, seen: str, causes: Sequence[tuple[Cause, str]]) -> Anomaly:
    """`causes` are one or two, each with its words, and the likelier first."""
    first, last = (_KINDS[cause] for cause, _ in (causes[0], causes[-1]))
    doubt = ", or else ".join(words for _, words in causes)
    detail = f"since about {anomaly.began / SECOND:.0f} s {seen}; the cause may be {doubt}"
    return anomaly._replace(kind=first, other_kind=AnomalyKind.NONE if last is first else last, detail=detail)


def _described(blank: Anomaly, stories: list[Story], steps: Sequence[Step], is_dead: bool) -> Anomaly:
    episodes = [story.episodes[-1] for story in stories]
    anomaly, causes = blank, list[tuple[Cause, str]]()
    for story, episode in reversed([*zip(stories, episodes)]):  # so that the sizes of the likelier one stand
        anomaly, words = _with_cause(anomaly, story, episode, steps, is_dead)
        causes.insert(0, (episode.cause, words))
    onset = _onset(episodes[0], steps) - (_KINDS[episodes[0].cause] is not AnomalyKind.SENSOR_FAULT)
    anomaly = anomaly._replace(began=min(steps[onset].epoch.stamp, episodes[0].began))
    return _worded(anomaly, "the sightings have left the path that was predicted", causes)


def _with_cause(
    anomaly: Anomaly, story: Story, episode: Episode, steps: Sequence[Step], is_dead: bool
) -> tuple[Anomaly, str]:
    """The anomaly with the size that this story gives it, and the cause in words."""
    onset = _onset(episode, steps)
    if episode.cause is Cause.VALVES and story.valves:
        pulse, tail, _ = story.valves
        if pulse:
            return anomaly, f"thrusters that fire in whole pulses of about {1e3 * pulse:.1g} mm/s"
        return anomaly, f"thrusters that run on by about {1e3 * tail:.1g} mm/s"
    if episode.cause is Cause.UNFIRED:
        failed = {stamp for stamp, fault in story.faults if fault.unfired and stamp >= episode.began}
        burns = [burn.delta_v for step in steps if step.epoch.stamp in failed for burn in step.epoch.burns]
        lost: Vector = tuple((-np.sum([ZERO, *burns], axis=0)).tolist())
        words = f"a commanded burn of {math.hypot(*lost):.2g} m/s that did not fire"
        if episode.epochs > 1:
            words = f"{episode.epochs} commanded burns in a row that did not fire"
        return anomaly._replace(delta_v=lost), f"{DEAD_THRUSTERS}: {words}" if is_dead else words
    if episode.cause is Cause.FALSE_TARGET:
        misses = [math.hypot(*each.vector) for step in steps[onset:] for each in step.innovations.values()]
        angle = misses[-1] if misses else 0.0
        return anomaly._replace(angle=angle), _WORDS[Cause.FALSE_TARGET]

    unaware = steps[onset - 1].bank.alone()  # what the filter would think now, had it seen nothing since
    for step in steps[onset:]:
        unaware, _ = unaware.following(step.bank, compiled(Fault(blind=True)))
    (mean, covariance), (expected, _) = story.bank.handed_over(), unaware.handed_over()
    if episode.cause is Cause.JUMP:
        angle = math.hypot(*(mean - expected)[BORESIGHT])
        return anomaly._replace(angle=angle), f"{_WORDS[Cause.JUMP]} by {1e3 * angle:.2g} mrad"
    if episode.cause is Cause.WRONG_RANGE:
        return anomaly, "an earlier fault, which has left the estimate of the range wrong"
    change = tuple((mean - expected)[VELOCITY].tolist())
    sigma = math.sqrt(abs(np.linalg.eigvalsh(covariance[VELOCITY, VELOCITY])[-1]))
    words = f"a change of velocity of {math.hypot(*change):.2g} m/s (σ {sigma:.1g} m/s)"
    return anomaly._replace(delta_v=change, delta_v_sigma=sigma), f"{words} {_WHO_BURNS}"


def _onset(episode: Episode, steps: Sequence[Step]) -> int:
    """The index of the step at which it began, or of the earliest that has a step before it."""
    return next(index for index in range(1, len(steps)) if steps[index].epoch.stamp >= episode.began)
