# The paper's grid with a standard deviation for each item: 3,840 runs.
instance:
  - {kind: uncorrelated, cv: 0.1}
  - {kind: uncorrelated, cv: 0.3}
  - {kind: bounded-strongly-correlated, cv: 0.1}
  - {kind: bounded-strongly-correlated, cv: 0.3}
algorithm: [ea, posdc]
bound: [chebyshev, subgaussian]
r: [500, 2000]
tau: [100, 1000]
alpha: [0.01, 0.0001]
runs: 30
