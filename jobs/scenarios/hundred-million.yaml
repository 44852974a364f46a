# For a cluster: see docs/clusters.md, and ask `sturnus check` what it will need.
model: murmuration
birds: 100_000_000
duration: 600
output:
  snapshot_every: 250
  sample: 100            # a million birds in each frame; the statistics cover all
  stats_every: 10
  fields: [position, velocity]
  hints: {cb_nodes: 16, cb_buffer_size: 16777216}
