"""The gain from a second thread and from a second rank, at a million birds."""

from functools import partial

from .common import Bench, show, show_rates

FLOCK = {"birds": 1_000_000, "steps": 40}


def main(bench: Bench) -> None:
    rates = bench.medians(
        {
            "one core": partial(bench.rate, FLOCK),
            "two threads": partial(bench.rate, FLOCK, threads=2),
            "two ranks": partial(bench.rate, FLOCK, ranks=2),
        }
    )
    show_rates(rates)
    for layout in ("two threads", "two ranks"):
        show(f"{layout} over one core", rates[layout] / rates["one core"], "times", at_least=1.8)
