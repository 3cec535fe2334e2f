code: {family: surface, distance: 3}
noise: {p: 4e-3}
optimize: {iterations: 2, samples: 20, generations: 1, steps: 200}
evaluate: {max_errors: 50, max_seconds: 2, p: [4e-3]}
output: out
