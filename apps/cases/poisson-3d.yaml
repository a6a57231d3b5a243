# Poisson's equation with every kind of side: periodic, Dirichlet, Neumann and reflective.
# This is the problem of deal.II's tutorial step-59 (K. Kormann and M. Kronbichler).
title: Poisson in 3D
problem: source
constants: {w: 2.4*pi}
mesh:
  box: {size: [2.5, 2.8, 2.8]}
  periodic: [x]
  refine: 5
discretization: {degree: 4}
materials:
  1: {D: 1, source: 3*w^2*cos(w*x)*cos(w*y)*cos(w*z)}
boundary:
  y_min: {dirichlet: cos(w*x)*cos(w*y)*cos(w*z)}
  y_max: {neumann: -w*cos(w*x)*sin(w*y)*cos(w*z)}
  z_min: reflective
  z_max: {neumann: -w*cos(w*x)*cos(w*y)*sin(w*z)}
exact: cos(w*x)*cos(w*y)*cos(w*z)
solver: {tolerance: 1e-12}
