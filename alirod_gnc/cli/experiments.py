"""alirod experiments"""

from dataclasses import dataclass

from alirod_gnc.campaigns.studies import Studies
from alirod_gnc.cli.help import options_help
from alirod_gnc.formats import run_folder, scenario
from alirod_gnc.reports.studies import save
from alirod_gnc.runs.progress import say
from alirod_gnc.settings.declaration import build, declared, parse_all, setting


@dataclass(frozen=True)
class _Options:
    out: str = setting("", "The folder for the results. By default it is a new one under runs/.")
    seed: int = setting(0, "Seeds every random draw.", at_least=0)
    runs: int = setting(100, "The number of runs in each Monte Carlo study.", at_least=2, at_most=1e5)


def help_lines() -> list[str]:
    return options_help(_Options)


def main(words: list[str]) -> int:
    options = build(_Options, parse_all(declared(_Options), scenario.from_words(words)))
    results = run_folder.create(options.out, "experiments")
    paper = Studies(options.seed, options.runs)
    studies = [
        paper.gamma,
        paper.strategies_at_4850_m,
        paper.distance,
        paper.interval,
        paper.covariance_check,
        paper.covariance_evolution,
        paper.closed_loop,
    ]
    for number, study in enumerate(studies, 1):
        say(f"{number} of {len(studies)}: {study.__name__.replace('_', ' ')}")
        save(results, study.__name__, study())
    print(f"A table and a figure for each study are in {results}")
    return 0
