# Kellogg's checkerboard: the solution goes as r^0.1 where the four quadrants meet.
# R. B. Kellogg (1975), doi:10.1080/00036817408839086, with the constants of P. Morin,
# R. H. Nochetto and K. G. Siebert.
title: Kellogg's checkerboard
problem: source
constants:
  contrast: 161.4476387975881
  gamma: 0.1
  rho: pi/4
  sigma: -14.92256510455152
  theta: "pi + atan2(-y, -x)"
  first: cos(gamma*(pi/2 - sigma)) * cos(gamma*(theta - pi/2 + rho))
  second: cos(gamma*rho) * cos(gamma*(theta - pi + sigma))
  third: cos(gamma*sigma) * cos(gamma*(theta - pi - rho))
  fourth: cos(gamma*(pi/2 - rho)) * cos(gamma*(theta - 3*pi/2 - sigma))
  angular: "theta < pi/2 ? first : theta < pi ? second : theta < 3*pi/2 ? third : fourth"
  solution: (x^2 + y^2)^(gamma/2) * angular
mesh:
  lattice:
    origin: [-1, -1]
    dx: [1, 1]
    dy: [1, 1]
    maps:
      board: |
        1 2
        2 1
  refine: 1
discretization: {degree: 2}
materials:
  1: {D: contrast}
  2: {D: 1}
boundary:
  default: {dirichlet: solution}
exact: solution
adapt: {cycles: 20}
