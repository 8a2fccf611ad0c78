"""Inversion for the magnetization of a slab: a vector, or a strength in a given direction."""
