# Starlings scattered over 150 m gather into one flock under Reynolds' three rules.
model: boids
birds: 3000
dt: 0.25
duration: 60
parameters:
  separation_distance: 1.5
  separation_shape: fading
  separation: 0.3
  cohesion: 0.002
  start_speed: 20        # their mean, which the flock keeps, is half of this
  max_speed: 22
output:
  snapshot_every: 1
