"""Whole tasks that join several layers: the Estimator, energies per edge, and cuts."""
