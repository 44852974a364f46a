"""The flockers rule on Mesa: mesa_flockers.py START.csv SIDE RANGE STEPS.

Prints the loop's seconds and the last step's mean count of neighbours, as JSON.
"""

import json
import sys
import time
from typing import Any

import mesa  # type: ignore[import-not-found]
import numpy as np
from mesa.experimental import continuous_space  # type: ignore[import-not-found]

COHESION, ALIGNMENT, SEPARATION, SEPARATION_DISTANCE = 0.03, 0.05, 0.015, 1


class Bird(continuous_space.ContinuousSpaceAgent):  # type: ignore[misc]
    def __init__(self, model: Any, space: Any, row: Any) -> None:
        super().__init__(space, model)
        self.position, self.velocity = row[:2], row[2:]

    def decide(self, reach: float) -> None:
        others, distances = self.get_neighbors_in_radius(reach)
        self.seen, wish = len(others), self.velocity
        if others:
            offsets = self.space.calculate_difference_vector(self.position, agents=others)
            urge = COHESION * offsets.sum(axis=0)
            urge += ALIGNMENT * np.sum([other.velocity for other in others], axis=0)
            urge -= SEPARATION * offsets[distances < SEPARATION_DISTANCE].sum(axis=0)
            wish = wish + urge / len(others)
        self.new_velocity = wish / np.hypot(*wish)

    def move(self) -> None:
        self.velocity = self.new_velocity
        self.position = self.position + self.velocity


def main(start: str, side: float, reach: float, steps: int) -> None:
    rows = np.loadtxt(start, delimiter=",", skiprows=1)
    model = mesa.Model()
    space = continuous_space.ContinuousSpace(
        [[0, side], [0, side]], torus=True, random=model.random, n_agents=len(rows)
    )
    birds = [Bird(model, space, row) for row in rows]
    began = time.perf_counter()
    for _ in range(steps):
        model.agents.do("decide", reach)
        model.agents.do("move")
    seconds = time.perf_counter() - began
    neighbours = sum(bird.seen for bird in birds) / len(birds)
    print(json.dumps({"seconds": seconds, "neighbours": neighbours, "version": mesa.__version__}))


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), float(sys.argv[3]), int(sys.argv[4]))
