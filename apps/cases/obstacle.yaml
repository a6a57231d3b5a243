# A heat front runs through cold matter whose opacity goes as T^-3, and round a dense block.
# The mesh follows the front.
problem: radiation
title: A heat front round a dense obstacle
groups: 8
group_edges: {from: 0.25, to: 16}
constants:
  colour: sqrt(3 / nu)            # harder photons go further
mesh:
  lattice:
    dx: [0.25, 0.25, 0.25, 0.25, 0.25, 0.25]
    dy: [0.25, 0.25, 0.25, 0.25]
    maps:
      channel: |
        gas gas gas   gas gas gas
        gas block block gas gas gas
        gas gas gas   gas gas gas
        gas gas gas   gas gas gas
  refine: 1
discretization: {degree: 2}
materials:
  gas: {opacity: 3 * colour / T^3, energy: T}
  block: {opacity: 300 * colour / T^3, energy: 10 * T}
boundary:
  x_min: {temperature: 1}
  x_max: {incoming: 0}
  default: reflective
time: {end: 16, tolerance: 1e-2}
adapt: {cycles: 2, tolerance: 0.03}
solver: {tolerance: 1e-6}
output:
  times: [4, 8, 12, 16]
  probes: [[0.125, 0.375], [0.5, 0.375], [0.5, 0.75], [0.875, 0.375]]
