# Fichera's corner, a cube less one octant, with the solution r^(1/2).
title: Fichera's corner
problem: source
constants:
  r: sqrt(x^2 + y^2 + z^2)
mesh:
  lattice:
    origin: [-1, -1, -1]
    dx: [1, 1]
    dy: [1, 1]
    dz: [1, 1]
    maps:
      whole: |
        1 1
        1 1
      notched: |
        1 1
        1 .
    layers: [whole, notched]
discretization: {degree: 2}
materials:
  1: {D: 1, source: -0.75 / r^1.5}
boundary:
  default: {dirichlet: sqrt(r)}
exact: sqrt(r)
adapt: {cycles: 12}
