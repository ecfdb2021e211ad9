"""Contract tensor networks: search for trees, slice them and run them. It knows no circuit."""
