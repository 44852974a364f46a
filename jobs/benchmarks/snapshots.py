"""What a snapshot every 50 steps adds to a run of a million birds."""

from functools import partial

from .common import Bench, show, show_rates

FLOCK = {"birds": 1_000_000, "steps": 100, "output.checkpoint": False}


def main(bench: Bench) -> None:
    shares: list[float] = []

    def with_snapshots() -> float:
        run = bench.fly({**FLOCK, "output.snapshot_every": 50}, ranks=2)
        shares.append(run["phase_seconds"]["output"] / run["loop_seconds"])
        return float(run["updates_per_second"])

    rates = bench.medians({"without": partial(bench.rate, FLOCK, ranks=2), "with": with_snapshots})
    show_rates({f"two ranks, {name} snapshots": rate for name, rate in rates.items()})
    show("time added", 100 * (rates["without"] / rates["with"] - 1), "%", at_most=10)
    show("share of the loop spent on output", 100 * sorted(shares)[len(shares) // 2], "%")
