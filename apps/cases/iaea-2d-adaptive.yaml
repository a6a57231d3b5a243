# The IAEA 2D reactor of iaea-2d.yaml, which credits the data, at degree 2 on an adaptive mesh.
title: IAEA 2D PWR, adaptive
problem: criticality
groups: 2
buckling: 8e-5

mesh:
  lattice:
    dx: [10, 20, 20, 20, 20, 20, 20, 20, 20]
    dy: [10, 20, 20, 20, 20, 20, 20, 20, 20]
    maps:
      core: |
        3 2 2 2 3 2 2 1 4
        2 2 2 2 2 2 2 1 4
        2 2 2 2 2 2 1 1 4
        2 2 2 2 2 2 1 4 4
        3 2 2 2 3 1 1 4 .
        2 2 2 2 1 1 4 4 .
        2 2 1 1 1 4 4 . .
        1 1 1 4 4 4 . . .
        4 4 4 4 . . . . .
discretization: {degree: 2}
adapt: {cycles: 11}

materials:
  1:
    name: outer fuel
    D: [1.5, 0.4]
    absorption: [0.01, 0.08]
    scatter: [[0, 0.02], [0, 0]]
    nu_fission: [0, 0.135]
    chi: [1, 0]
  2:
    name: inner fuel
    D: [1.5, 0.4]
    absorption: [0.01, 0.085]
    scatter: [[0, 0.02], [0, 0]]
    nu_fission: [0, 0.135]
    chi: [1, 0]
  3:
    name: inner fuel with rod
    D: [1.5, 0.4]
    absorption: [0.01, 0.13]
    scatter: [[0, 0.02], [0, 0]]
    nu_fission: [0, 0.135]
    chi: [1, 0]
  4:
    name: reflector
    D: [2.0, 0.3]
    absorption: [0, 0.01]
    scatter: [[0, 0.04], [0, 0]]

boundary:
  x_min: reflective
  y_min: reflective
  default: vacuum
