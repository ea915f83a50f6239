"""Many runs: their parameters, their grid, where they are made and where they are kept."""
