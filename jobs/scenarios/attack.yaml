# Two falcons hunt 50,000 starlings over a tight roost. The snapshots take 1 GB.
model: starling
birds: 50_000
duration: 80
parameters:
  roost_radius: 90
  roost_flattening: 0.08
  levelling: 0.5
  height_hold: 0.4
predators:
  - {strategy: stoop, first_attack: 20, rest: 10}
  - {strategy: side, first_attack: 33, rest: 16}
output:
  snapshot_every: 5
  fields: [position, velocity]
