"""The route that contracts each term's light cone."""
