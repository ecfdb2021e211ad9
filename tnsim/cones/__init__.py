"""Internal: circuit and observable -> operations -> ket -> cones -> shapes -> networks."""
