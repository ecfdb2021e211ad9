"""Internal: networks -> contraction trees -> one program -> value and gradient."""
