model: swift
predators:
  - {}
  - {strategy: side, first_attack: 2.5, rest: 1, attacks: 3}
  - {strategy: chase, patience: 4, distance: 1e2, speed: 30, max_acceleration: 9}
