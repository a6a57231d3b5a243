"""The Schwarz family as preconditioners of a user's criticality problem."""

import unittest

from program import ProgramTest

CORE = """
problem: criticality
groups: 2
mesh:
  lattice: {dx: [10, 20, 20], dy: [10, 20, 20], maps: {core: ["1 1 2", "1 2 2", "2 2 ."]}}
  refine: 3
  simplices: true
discretization: {degree: 1}
materials:
  1: {D: [1.5, 0.4], absorption: [0.01, 0.08], scatter: [[0, 0.02], [0, 0]],
      nu_fission: [0, 0.135], chi: [1, 0]}
  2: {D: [2.0, 0.3], absorption: [0, 0.01], scatter: [[0, 0.04], [0, 0]]}
boundary: {x_min: reflective, y_min: reflective, default: {robin: 0.5}}
"""


class SchwarzFamilyTest(ProgramTest):
    def test_each_finds_the_eigenvalue_of_the_direct_solver(self):
        k = self.solve(CORE, {"solver.preconditioner": "direct"})["k"]
        for preconditioner in ("two_level", "p0_coarse", "crz"):
            for choice in ("direct", "scalable"):
                settings = {"solver.preconditioner": preconditioner, "solver.coarse_solver": choice}
                with self.subTest(settings):
                    self.assertAlmostEqual(self.solve(CORE, settings)["k"], k, delta=1e-7)
        for preconditioner in ("bddc", "none"):
            with self.subTest(preconditioner):
                results = self.solve(CORE, {"solver.preconditioner": preconditioner})
                self.assertAlmostEqual(results["k"], k, delta=1e-7)


if __name__ == "__main__":
    unittest.main()
