# The IAEA 2D pressurised-water reactor: a quarter core in two groups. Lengths are in cm.
# Data: R. R. Lee, D. A. Meneley, B. Micheelsen, D. R. Vondy, M. R. Wagner and W. Werner,
# problem 11 of the Benchmark Problem Book, ANL-7416 Suppl. 2 (1977).
# Published: k = 1.029585 (E. Z. Müller and Z. J. Weiss, Ann. Nucl. Energy 18, 1991).
title: IAEA 2D PWR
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

boundary:
  x_min: reflective
  y_min: reflective
  default: vacuum
