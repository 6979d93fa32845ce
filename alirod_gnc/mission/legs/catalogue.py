"""The class that flies each manoeuvre after the handover."""

from alirod_gnc.components.values import Manoeuvre
from alirod_gnc.mission.legs import (
    corridor,
    custom,
    depart,
    dock,
    drift,
    escape,
    fly_around,
    hold,
    paper,
    spiral,
    survey,
    transfer,
    undock,
)
from alirod_gnc.mission.legs.base import BaseLeg

LEGS: dict[Manoeuvre, type[BaseLeg]] = {
    Manoeuvre.SPIRAL: spiral.SpiralIn,
    Manoeuvre.TRANSFER: transfer.Transfer,
    Manoeuvre.GATE: hold.Gate,
    Manoeuvre.CORRIDOR: corridor.AlongCorridor,
    Manoeuvre.CONTACT: corridor.Contact,
    Manoeuvre.HOLD: hold.Hold,
    Manoeuvre.ORBIT: spiral.Orbit,
    Manoeuvre.FLY_AROUND: fly_around.FlyAround,
    Manoeuvre.DEPART: depart.Depart,
    Manoeuvre.DRIFT: drift.Coast,
    Manoeuvre.CUSTOM: custom.Custom,
    Manoeuvre.ESCAPE: escape.Escape,
    Manoeuvre.PAPER: paper.Paper,
    Manoeuvre.SURVEY: survey.Survey,
    Manoeuvre.DOCK: dock.Dock,
    Manoeuvre.UNDOCK: undock.Undock,
}
