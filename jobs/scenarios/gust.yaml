# A murmuration meets an obstacle in a light wind, and then a gust blows it off its roost.
model: murmuration
birds: 5000
duration: 60
world:
  wind: [2, 0, 0]
  obstacles:
    - {centre: [45, 0, 0], radius: 6}
schedule:
  - {time: 25, set: {world.wind: [2, 7, 0]}}
  - {time: 35, set: {world.wind: [2, 0, 0]}}
output:
  snapshot_every: 5
