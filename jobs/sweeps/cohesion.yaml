# How cohesion shapes a murmuration, with four seeds for each value:
#   jobs/sweep.py run jobs/sweeps/cohesion.yaml runs/cohesion
scenario: murmuration
set:
  duration: 30
  output.snapshot_every: 250
vary:
  parameters.cohesion: [1, 3, 9]
  seed: 1..4
