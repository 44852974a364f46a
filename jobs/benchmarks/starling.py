"""The starling model's rate on one core, at a million birds and at ten million."""

from functools import partial

from .common import Bench, has_flag, show


def main(bench: Bench) -> None:
    rate = partial(bench.rate, scenario="starling")
    million = {"birds": 1_000_000, "steps": 64}
    rates = bench.medians(
        {
            "million": partial(rate, million),
            "falcons": partial(rate, {**million, "predators": [{"first_attack": 0}] * 3}),
            "ten million": partial(rate, {"birds": 10_000_000, "steps": 16}),
        }
    )
    show("a million", rates["million"] / 1e6, "million/s", 2 if has_flag("avx512f") else None)
    show("a million, with three falcons", rates["falcons"] / 1e6, "million/s")
    show("ten million", rates["ten million"] / 1e6, "million/s")
    show("ten million over a million", rates["ten million"] / rates["million"], "times", 0.8)
