"""Runs OpenFOAM's mhdFoam on a 2D triangle mesh."""
