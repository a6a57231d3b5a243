# The linear multigroup problem of A. I. Shestakov and J. H. Bolstad, JQSRT 91, 133 (2005): a hot
# slab |x| < 0.5 in cold matter, with opacities that span twelve orders of magnitude. Half of it is
# solved. The probes are the places of their table; the one on the jump gets the mean of both sides.
problem: radiation
title: Shestakov-Bolstad linear multigroup diffusion
groups: 64
group_edges: {from: 0, to: first * (growth^64 - 1) / (growth - 1), ratio: growth}
constants:
  first: 5e-4                     # the width of the first group
  growth: 1.1                     # of the widths
  T_f: 0.1                        # the temperature at which the Wien spectrum is fixed
  lower: (2 * nu - first) / (1 + growth)
  upper: 2 * nu - lower
  nu_cubed: "nu < first ? nu^3 : (lower * upper)^1.5"    # of the edges' geometric mean
mesh:
  lattice:                        # one row of cells, finest at the jump
    dx: [0.25, 0.15, 0.06, 0.025, 0.01, 0.0035, 0.0015,
         0.0015, 0.0035, 0.01, 0.025, 0.06, 0.15, 0.45, 1.8, 7]
    dy: [1]
    maps:
      slab: [[1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]]
discretization: {degree: 4}
materials:
  1:
    D: nu_cubed
    opacity: 1 / nu_cubed
    emission: nu_cubed * (exp(-lower / T_f) - exp(-upper / T_f)) * T
    energy: T
    initial_T: "x < 0.5 ? 1 : 0"
boundary: {default: reflective}
time: {end: 1, step: 0.04}
output:
  probes: [[0, 0.5], [0.2, 0.5], [0.4, 0.5], [0.46, 0.5], [0.47, 0.5], [0.48, 0.5], [0.49, 0.5],
           [0.5, 0.5], [0.51, 0.5], [0.52, 0.5], [0.53, 0.5], [0.54, 0.5], [0.6, 0.5], [0.8, 0.5],
           [1, 0.5]]
