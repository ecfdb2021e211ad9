"""Pictures, with matplotlib. Each is drawn on `ax` or a new figure, and returns its axes."""

from tnsim.plot._curves import depth, landscape, schedule
from tnsim.plot._drawings import cone, network, orientation, triangle

__all__ = ["cone", "depth", "landscape", "network", "orientation", "schedule", "triangle"]
