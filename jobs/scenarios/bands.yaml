# Just on the ordered side of Vicsek's transition, dense bands travel through a thin, disordered
# gas. In a step a starling flies half its range.
model: vicsek
birds: 24_576
dt: 0.2
steps: 10_000
world:
  size: [1024, 384]      # a bird in each square of the range
parameters:
  range: 4
  speed: 10
  noise: 2.3
output:
  snapshot_every: 100
  stats_every: 10
  fields: [position, velocity]
