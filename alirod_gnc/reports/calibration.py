"""The part of a run's report that shows what navigation learned about the camera, the target and the thrusters."""

import math
from collections.abc import Iterator

import numpy as np

from alirod_gnc.formats.run_tables import Table as Columns
from alirod_gnc.reports.chart import Chart, Plot, Series
from alirod_gnc.reports.colours import BLUE, GREY, ORANGE, SKY
from alirod_gnc.reports.page import Table
from alirod_gnc.reports.plots import TIME

_HEIGHT = 230


def sections(learned: Columns) -> Iterator[Chart | Table]:
    """From the columns of calibration.csv."""
    if not len(learned["time_s"]):
        return
    times = learned["time_s"]
    plots = [
        _with_bounds(learned, f"camera_bias_{axis}", f"camera_bias_sigma_{axis}", f"bias about {axis} (mrad)", 1e3)
        for axis in "xy"
    ]
    noise = [
        Series("learned", times, 1e3 * learned["noise_sigma"]),
        Series("stated", times, 1e3 * learned["stated_sigma"], GREY, "dashed"),
    ]
    plots.append(Plot(TIME, "σ of the noise (mrad)", noise, height=_HEIGHT))
    plots.append(_with_bounds(learned, "thrust_scale_error", "thrust_scale_error_sigma", "thrust scale error (%)", 100))
    shares = [
        Series("correlated share of the noise", times, learned["correlated_share"]),
        Series("chance of a bright spot", times, learned["extended_probability"], ORANGE),
    ]
    plots.append(Plot(TIME, "share or chance", shares, y_range=(-0.05, 1.05), height=_HEIGHT))
    offsets = np.linalg.norm([learned[f"spot_offset_{axis}"] for axis in "xyz"], axis=0)
    plots.append(Plot(TIME, "bright spot's offset (m)", [Series("", times, offsets)], height=_HEIGHT))
    yield Chart("What navigation learned, over time", plots, 3, True, "The bias is about the camera's optical axes.")
    last = {name: float(column[-1]) for name, column in learned.items()}
    yield Table("What navigation had learned by the end", ["Quantity", "Estimate"], list(_rows(last)))


def _with_bounds(learned: Columns, name: str, sigma_name: str, label: str, scale: float) -> Plot:
    times, value, sigma = learned["time_s"], scale * learned[name], scale * learned[sigma_name]
    series = [Series("3σ", times, value + 3 * sigma, SKY, "band", value - 3 * sigma), Series("", times, value, BLUE)]
    return Plot(TIME, label, series, height=_HEIGHT)


def _rows(last: dict[str, float]) -> Iterator[list[str]]:
    for axis in "xy":
        bias, sigma = 1e3 * last[f"camera_bias_{axis}"], 1e3 * last[f"camera_bias_sigma_{axis}"]
        yield [f"Camera bias about the optical {axis} axis", f"{bias:.3g} mrad, with a σ of {sigma:.2g} mrad"]
    noise, stated = 1e3 * last["noise_sigma"], 1e3 * last["stated_sigma"]
    yield ["Camera noise on each axis", f"{noise:.3g} mrad, where the sensor states {stated:.3g} mrad"]
    share, time = last["correlated_share"], last["correlation_time_s"]
    yield ["Correlation of the noise", f"{100 * share:.0f} % of its variance, over {time:.0f} s" if share else "none"]
    if not math.isnan(chance := last["extended_probability"]):
        offset = math.hypot(*(last[f"spot_offset_{axis}"] for axis in "xyz"))
        yield ["A bright spot off the target's centre", f"{100 * chance:.0f} % likely, and then {offset:.2g} m off"]
    error, sigma = 100 * last["thrust_scale_error"], 100 * last["thrust_scale_error_sigma"]
    yield ["Thrust scale error", f"{error:+.2g} %, with a σ of {sigma:.2g} %"]
