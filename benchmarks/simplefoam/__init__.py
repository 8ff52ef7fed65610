"""Runs OpenFOAM's simpleFoam on a steady 2D flow."""
