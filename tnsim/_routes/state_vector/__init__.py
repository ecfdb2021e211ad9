"""The route that makes one pass over a state vector for all terms."""
