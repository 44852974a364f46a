# Order against noise at density 4 (400 birds in 10 x 10), with three seeds:
#   jobs/sweep.py run jobs/sweeps/vicsek.yaml runs/vicsek
#   sturnus-analyse compare runs/vicsek --measure polarisation --start 1000 -o vicsek.html
scenario: vicsek
set:
  steps: 2000
  output.stats_every: 10
  output.snapshot_every: 1000
vary:
  parameters.noise: [0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 5.5, 6]
  seed: 1..3
