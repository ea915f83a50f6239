"""What is asked: the knapsack, the chance constraint, and the moving capacity."""
