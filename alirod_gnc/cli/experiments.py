"""alirod experiments"""

from dataclasses import dataclass

from alirod_gnc.campaigns.studies import Studies
from alirod_gnc.formats import run_folder, scenario
from alirod_gnc.reports.studies import save
from alirod_gnc.runs.progress import say
from alirod_gnc.settings.declaration import build, declared, parse_all, setting


@dataclass(frozen=True)
class _Options:
    out: str = setting("", "The folder for the results")
    seed: int = setting(0, "Of every random draw", at_least=0)
    runs: int = setting(100, "Of each Monte Carlo", at_least=2, at_most=1e5)


def main(words: list[str]) -> int:
    options = build(_Options, parse_all(declared(_Options), scenario.from_words(words)))
    results, s = run_folder.create(options.out, "experiments"), Studies(options.seed, options.runs)
    studies = [
        s.gamma,
        s.strategies_at_4850_m,
        s.distance,
        s.interval,
        s.covariance_check,
        s.covariance_evolution,
        s.closed_loop,
    ]
    for number, study in enumerate(studies, 1):
        say(f"{number} of {len(studies)}: {study.__name__.replace('_', ' ')}")
        save(results, study.__name__, study())
    print(f"A table and a figure for each study are in {results}")
    return 0
