# Laplace's equation round a re-entrant corner, where the gradient is singular. With uniform
# refinement the energy error falls as N^(-1/3); adaptivity restores N^(-degree/2).
title: Re-entrant corner
problem: source
constants:
  theta: "3*pi/4 - atan2(x + y, y - x)"   # from 0 on the positive x axis to 3 pi/2
  solution: (x^2 + y^2)^(1/3) * sin(2/3 * theta)
mesh:
  lattice:
    origin: [-1, -1]
    dx: [1, 1]
    dy: [1, 1]
    maps:
      plate: |
        1 .
        1 1
discretization: {degree: 2}
materials:
  1: {D: 1}
boundary:
  default: {dirichlet: solution}
exact: solution
adapt: {cycles: 24}
