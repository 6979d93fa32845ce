"""The settings of `alirod design`. The orbit, the interval, the weights and the seed are the mission's."""

from dataclasses import dataclass

from alirod_gnc.settings.declaration import Numbers, setting


@dataclass(frozen=True)
class DesignOptions:
    method: str = setting(
        "greedy_y", "The design", choices=("greedy_y", "expected_error", "information", "station_keeping", "dither")
    )
    horizon: int = setting(0, "Burns, counting burn 0; 0 is 10, or 5 for `information`", at_least=0, at_most=50)
    initial_states: Numbers = setting(
        (),
        "Six numbers for each state; by default the paper's five, or five around a changed `chaser.initial_state`",
        "m, m/s",
        row=6,
    )
    lower: Numbers = setting(
        (), "Least x, y, z of a burn; by default −`upper`", "m/s", row=3, at_least=-100, at_most=100
    )
    upper: Numbers = setting(
        (), "Greatest x, y, z; by default from `excitation.max_acceleration`", "m/s", row=3, at_least=-100, at_most=100
    )
    burn_set: Numbers = setting(
        (), "x, y, z of each allowed burn, in place of the box", "m/s", row=3, at_least=-100, at_most=100
    )
    model: str = setting(
        "auto",
        "The dynamics; `auto` is CW for the paper's methods up to e = 0.005, or else `navigation.model`",
        choices=("auto", "cw", "two_body", "j2"),
    )
    starts: int = setting(200, "Of the Greedy-y search; the slower searches take a share", at_least=1, at_most=1e5)
    budget: float = setting(0.26, "`information`: limit on the whole Δv", "m/s", at_least=1e-6, at_most=1e3)
    excursion: float = setting(100.0, "`information`: limit on the distance from the free drift", "m", at_least=1e-3)
    error_rho: float = setting(0.01, "`expected_error`: its ρ, against an error in km²", at_least=0)
    regularisation: float = setting(1e-10, "`expected_error`: the estimator's λ, in km", at_least=1e-16, at_most=1)
    noise_draws: int = setting(16, "`expected_error`: for each state", at_least=1, at_most=1000)
