"""The settings of `alirod design`. The orbit, the interval, the weights and the seed are the mission's."""

from dataclasses import dataclass
from typing import Any

from alirod_gnc.settings.declaration import Numbers, setting

_BURNS: dict[str, Any] = {"row": 3, "at_least": -100, "at_most": 100}


@dataclass(frozen=True)
class DesignOptions:
    method: str = setting(
        "greedy_y",
        "Chooses what the design minimises.",
        choices=("greedy_y", "expected_error", "information", "station_keeping", "dither"),
    )
    horizon: int = setting(
        0, "The number of burns, counting burn 0. With 0 it is 10, or 5 for `information`.", at_least=0, at_most=50
    )
    initial_states: Numbers = setting(
        (),
        "The states to design for, with six numbers each. By default they are five near `chaser.initial_state`.",
        "m, m/s",
        row=6,
    )
    lower: Numbers = setting((), "The least x, y and z of a burn. By default it is minus `upper`.", "m/s", **_BURNS)
    upper: Numbers = setting(
        (), "The greatest x, y and z of a burn. By default `excitation.max_acceleration` gives it.", "m/s", **_BURNS
    )
    burn_set: Numbers = setting(
        (), "The x, y and z of each allowed burn, in place of `lower` and `upper`.", "m/s", **_BURNS
    )
    model: str = setting(
        "auto",
        "The dynamics to design on. `auto` is `navigation.model`, or `cw` for the paper's methods up to e = 0.005.",
        choices=("auto", "cw", "two_body", "j2"),
    )
    starts: int = setting(
        200, "The Greedy-y search starts from this many points. The slower searches use fewer.", at_least=1, at_most=1e5
    )
    budget: float = setting(0.26, "The method `information` spends at most this Δv.", "m/s", at_least=1e-6, at_most=1e3)
    excursion: float = setting(
        100.0, "The method `information` stays within this distance of the free drift.", "m", at_least=1e-3
    )
    error_rho: float = setting(
        0.01, "The method `expected_error` weighs station keeping by this, against an error in km².", at_least=0
    )
    regularisation: float = setting(
        1e-10, "The method `expected_error` regularises its estimator by this λ, in km.", at_least=1e-16, at_most=1
    )
    noise_draws: int = setting(
        16, "The method `expected_error` averages this many draws of noise for each state.", at_least=1, at_most=1000
    )
