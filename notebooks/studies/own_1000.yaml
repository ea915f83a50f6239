# The tracking error with own sigmas, after a warm-up of 100 iterations for each item: 90 runs.
instance: {kind: uncorrelated, n: 1000, cv: 0.3}
algorithm: [ea, posdc, tracker]
r: 2000
tau: 100
alpha: 0.01
warmup: 100000
runs: 30
decompose: true
