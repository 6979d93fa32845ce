"""What imperfect knowledge costs in Δv: python benchmarks/fuel.py [RUNS]"""

import sys
from multiprocessing import Pool

from alirod_gnc.process import use_one_thread

use_one_thread()

import numpy as np

import alirod_gnc
from alirod_gnc.components.values import Estimate, Truth
from alirod_gnc.runs import loop


def both_ways(seed):
    """The second flight's guidance and mode manager are given the true state, with next to no covariance."""
    settings, truth = alirod_gnc.load("vbar", {"seed": seed}), {}
    components = loop.assemble(settings)

    def informed(receive):
        def take(value):
            if isinstance(value, Estimate):
                value = value._replace(state=truth[Truth].state, covariance=1e-12 * np.eye(6))
            return receive(value)

        return take

    for name in ("guidance", "mode_manager"):
        components[name].receive = informed(components[name].receive)
    perfect = loop.fly(settings, watch=lambda value: truth.update({type(value): value}), components=components)
    flown = loop.fly(settings)
    return flown.delta_v_m_s, perfect.delta_v_m_s, flown.arrived and perfect.arrived


if __name__ == "__main__":
    with Pool() as pool:
        flown, perfect, arrived = np.array(pool.map(both_ways, range(int(sys.argv[1]) if sys.argv[1:] else 100), 1)).T
    print(f"{arrived.sum():.0f} of {len(arrived)} pairs arrived")
    print(f"mean Δv {flown.mean():.3f} m/s, and {perfect.mean():.3f} m/s with perfect knowledge")
    print(f"ratio: mean {(flown / perfect).mean():.3f}, worst {(flown / perfect).max():.3f}")
