"""How evenly 12 ranks and 7 share the pair work of a flock in flight."""

from .common import NO_OUTPUT, Bench, show


def main(bench: Bench) -> None:
    for ranks in (12, 7):
        run = bench.fly({**NO_OUTPUT, "birds": 60_000, "steps": 600}, ranks=ranks)
        show(f"busiest of {ranks} ranks over the mean", run["imbalance"], "times", at_most=1.15)
        show("  redrawings in 600 steps", run["counters"]["redraws"])
