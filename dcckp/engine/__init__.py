"""What the kernels are made of: compiling, random numbers, packings, sets of them, the search."""
