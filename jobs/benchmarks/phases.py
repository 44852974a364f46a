"""The time by phase on one core, and how near it comes to the arithmetic peak."""

from .common import NO_OUTPUT, Bench, output_of, show
from .lammps import FLOCK

# For a pair of the murmuration, with a fused multiply-add as two: offset 6, square 5, root and
# inverse 2, field of view 6, weight 12, its three quotients 3, ten sums 19, count 1.
OPERATIONS_A_PAIR = 54


def peak_operations(bench: Bench) -> float:
    program = bench.scratch / "peak"
    source = __file__.replace("phases.py", "peak.c")
    output_of(["cc", "-O2", "-march=native", "-ffp-contract=fast", source, "-o", program])
    return float(output_of([program]))


def main(bench: Bench) -> None:
    runs = [bench.fly({**NO_OUTPUT, **FLOCK}) for _ in range(bench.repeats)]
    run = sorted(runs, key=lambda each: each["loop_seconds"])[len(runs) // 2]
    for phase, seconds in {**run["phase_seconds"], "all": run["loop_seconds"]}.items():
        show(f"{phase} ({run['kernel']})", seconds / run["birds"] / run["steps"] * 1e9, "ns a bird")
    counters = run["counters"]
    show("neighbours", counters["neighbours_per_bird"], "a bird")
    show("lanes of the pair loop that hold a neighbour", 100 * counters["useful_lanes"], "%")
    useful = run["updates_per_second"] * counters["neighbours_per_bird"] * OPERATIONS_A_PAIR
    peak = peak_operations(bench)
    show("the core's peak in single precision", peak / 1e9, "Gflop/s")
    show("useful pair arithmetic, over the whole loop", 100 * useful / peak, "% of peak")
