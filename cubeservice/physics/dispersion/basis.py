"""Lagrange polynomials of degree 4 on Gauss-Lobatto-Legendre nodes, over an element from 0 to 1."""

import numpy as np

DEGREE = 4
NODES = DEGREE + 1

# The two ends come first. The inner nodes are then eliminated without waiting for the neighbouring element.
POSITIONS = (1 + np.array([-1, 1, -np.sqrt(3 / 7), 0, np.sqrt(3 / 7)])) / 2
WEIGHTS = np.array([9, 9, 49, 64, 49]) / 180
BOTTOM = 1
DOWNWARDS = np.argsort(POSITIONS)

# Entry (i, j) of an element's matrix is at NODES * i + j, in a row padded to whole vector registers.
ENTRIES = 32

# Polynomial i is the sum over p of POWERS[p, i] x**p.
POWERS = np.ascontiguousarray(np.linalg.inv(np.vander(POSITIONS, increasing=True)))
# SLOPES[n, i] is the derivative of polynomial i at node n.
SLOPES = np.vander(POSITIONS, DEGREE, increasing=True) * np.arange(1, NODES) @ POWERS[1:]

# Three-point Gauss rule from 0 to 1: exact for a basis polynomial times a straight line.
GAUSS_POSITIONS = (1 + np.sqrt(3 / 5) * np.array([-1.0, 0.0, 1.0])) / 2
GAUSS_WEIGHTS = np.array([5, 8, 5]) / 18
