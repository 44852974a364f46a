model: continuum
world: {dimensions: 2, boundary: walls, size: [160, 90]}
start:
  velocity_noise: 1
  blobs:
    - {centre: [36, 38], radius: 26, velocity: [4, 0], share: 3}
    - {centre: [100, 14], radius: 12}
parameters: {cells: [64, 36], range: 30, core: auto, integrals: direct}
schedule: [{time: 1, set: {parameters.range: 20}}]
