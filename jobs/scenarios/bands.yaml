# Just on the ordered side of Vicsek's transition, dense bands travel through a thin, disordered
# gas. In a step a starling flies half its range.
model: vicsek
birds: 25_600
dt: 0.2
steps: 8000
world:
  size: [1280, 640]      # a bird in every two squares of the range
parameters:
  range: 4
  speed: 10
  noise: 1.7
output:
  snapshot_every: 100
  stats_every: 10
  fields: [position, velocity]
