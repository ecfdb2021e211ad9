"""What circuits and analytic iterations are both built from: graphs, orientations and recipes."""
