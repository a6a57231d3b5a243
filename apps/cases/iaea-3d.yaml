# The IAEA 3D pressurised-water reactor: a quarter core in two groups, with one bank of rods
# partly inserted. Lengths are in cm.
# Data: R. R. Lee, D. A. Meneley, B. Micheelsen, D. R. Vondy, M. R. Wagner and W. Werner,
# problem 11 of the Benchmark Problem Book, ANL-7416 Suppl. 2 (1977).
# Published: k = 1.02903. A converged solution of these data has k = 1.029074.
title: IAEA 3D PWR
problem: criticality
groups: 2

mesh:
  lattice:
    dx: [10, 20, 20, 20, 20, 20, 20, 20, 20]
    dy: [10, 20, 20, 20, 20, 20, 20, 20, 20]
    # The flux is smooth along z between the reflectors and the rod tips.
    dz: [20, 30, 115, 115, 50, 30, 20]
    layers: [bottom, fuel, fuel, fuel, rodded, rodded, top]
    maps:
      bottom: |
        4 4 4 4 4 4 4 4 4
        4 4 4 4 4 4 4 4 4
        4 4 4 4 4 4 4 4 4
        4 4 4 4 4 4 4 4 4
        4 4 4 4 4 4 4 4 .
        4 4 4 4 4 4 4 4 .
        4 4 4 4 4 4 4 . .
        4 4 4 4 4 4 . . .
        4 4 4 4 . . . . .
      fuel: |
        3 2 2 2 3 2 2 1 4
        2 2 2 2 2 2 2 1 4
        2 2 2 2 2 2 1 1 4
        2 2 2 2 2 2 1 4 4
        3 2 2 2 3 1 1 4 .
        2 2 2 2 1 1 4 4 .
        2 2 1 1 1 4 4 . .
        1 1 1 4 4 4 . . .
        4 4 4 4 . . . . .
      rodded: |
        3 2 2 2 3 2 2 1 4
        2 2 2 2 2 2 2 1 4
        2 2 3 2 2 2 1 1 4
        2 2 2 2 2 2 1 4 4
        3 2 2 2 3 1 1 4 .
        2 2 2 2 1 1 4 4 .
        2 2 1 1 1 4 4 . .
        1 1 1 4 4 4 . . .
        4 4 4 4 . . . . .
      top: |
        5 4 4 4 5 4 4 4 4
        4 4 4 4 4 4 4 4 4
        4 4 5 4 4 4 4 4 4
        4 4 4 4 4 4 4 4 4
        5 4 4 4 5 4 4 4 .
        4 4 4 4 4 4 4 4 .
        4 4 4 4 4 4 4 . .
        4 4 4 4 4 4 . . .
        4 4 4 4 . . . . .
discretization: {degree: 3}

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
  5:
    name: reflector with rod
    D: [2.0, 0.3]
    absorption: [0, 0.055]
    scatter: [[0, 0.04], [0, 0]]

boundary:
  x_min: reflective
  y_min: reflective
  default: {robin: 0.4692}
