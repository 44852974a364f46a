# Three flocks meet off centre, twist round each other, and leave as one.
model: continuum
duration: 40
world:
  size: [160, 90]
start:
  blobs:
    - {centre: [36, 38], radius: 26, velocity: [4, 0], share: 3}
    - {centre: [124, 52], radius: 26, velocity: [-4, 0], share: 3}
    - {centre: [100, 14], radius: 12, velocity: [0, 2]}
parameters:
  cells: [256, 144]
  range: 30
  alignment: 0.6
  cohesion: 6
  pressure: 0.3
output:
  snapshot_every: 2
