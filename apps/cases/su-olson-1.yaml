# The non-equilibrium Marshak wave of B. Su and G. L. Olson, JQSRT 56, 337 (1996), for epsilon = 1:
#
#   epsilon u_t = u_xx + v - u,   v_t = u - v,   u - (2 / sqrt 3) u_x = 1 at x = 0,
#
# from u = v = 0, where v = T^4. The times and places are those of their tables.
problem: radiation
title: Su-Olson Marshak wave, epsilon = 1
constants: {epsilon: 1}
light_speed: 1 / epsilon
radiation_constant: 1
mesh:
  lattice:                        # one row of cells, finest at the heated face
    dx: [0.02, 0.03, 0.05, 0.1, 0.2, 0.3, 0.5, 0.8, 1, 1.5, 2.5, 4, 6, 8, 15, 20]
    dy: [1]
    maps:
      slab: [[1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]]
discretization: {degree: 5}
materials:
  1: {opacity: 1, D: 1 / epsilon, energy: T^4 / epsilon}
boundary:
  x_min: {robin: sqrt(3) / (2 * epsilon), value: sqrt(3) / (2 * epsilon)}
  default: reflective
time: {end: 100, tolerance: 1e-5}
output:
  times: [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100]
  probes: [[0, 0.5], [0.1, 0.5], [0.25, 0.5], [0.5, 0.5], [0.75, 0.5], [1, 0.5],
           [2.5, 0.5], [5, 0.5], [7.5, 0.5], [10, 0.5], [15, 0.5], [20, 0.5]]
