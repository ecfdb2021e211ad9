"""Find the best parameters of any objective, and store the result."""
