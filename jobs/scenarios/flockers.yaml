# The flockers rule with a starling's speed and spacing: many small flocks form, meet and merge.
model: flockers
birds: 8000
dt: 0.1
duration: 100
world:
  size: [480, 270]
parameters:
  speed: 10
  range: 6
  cohesion: 0.1
  alignment: 0.2
  separation: 3
  separation_distance: 3
output:
  snapshot_every: 2
