# Starlings in a walled yard turn before the walls, and part for a tree and a drifting balloon.
model: steering
birds: 600
duration: 90
world:
  size: [140, 100, 60]
  obstacles:
    - {centre: [70, 14, 30], radius: 7}
    - {centre: [10, 80, 30], radius: 4, velocity: [1.3, 0, 0]}
output:
  snapshot_every: 5
