"""The rate on one core at ten million birds beside that at one million."""

from functools import partial

from .common import Bench, even_flock, show, show_rates


def main(bench: Bench) -> None:
    rates = bench.medians(
        {
            "a million": partial(bench.rate, {**even_flock(1_000_000), "steps": 32}),
            "ten million": partial(bench.rate, {**even_flock(10_000_000), "steps": 16}),
        }
    )
    show_rates(rates)
    show("ten million over a million", rates["ten million"] / rates["a million"], "times", 0.8)
