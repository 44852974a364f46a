model: goose # café
world: {size: [30, 30, 1], wind: [1, 2]}
output.hints.a=b