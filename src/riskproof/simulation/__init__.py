"""Monte Carlo: random streams, kernels and executors."""
