# An even fluid is drawn into a web of streams, which break into flocks that swallow each other.
model: continuum
duration: 40
world:
  size: [160, 90]
parameters:
  cells: [320, 180]
  range: 16
  alignment: 30
  cohesion: 90
  pressure: 0.6
start:
  velocity_noise: 4
output:
  snapshot_every: 2
