# NSGA-II on a quarter of the settings of own_claims.yaml: 480 runs.
instance:
  - {kind: uncorrelated, cv: 0.1}
  - {kind: uncorrelated, cv: 0.3}
  - {kind: bounded-strongly-correlated, cv: 0.1}
  - {kind: bounded-strongly-correlated, cv: 0.3}
algorithm: nsga2
bound: subgaussian
r: 2000
tau: [100, 1000]
alpha: [0.01, 0.0001]
runs: 30
