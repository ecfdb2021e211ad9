"""The lowered circuit as one tensor network, in which commuting gates share an index."""
