"""The ways from a lowered circuit to an objective, each in a folder, and the choice among them."""
