"""Runs OpenFOAM's icoFoam on a 2D triangle mesh."""
