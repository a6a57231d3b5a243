"""Solves on Gmsh meshes and hexagonal cores."""

import math
import unittest

from program import CASES, ROOT, ProgramTest

MESHES = ROOT / "tests" / "mesh" / "gmsh"


class MeshesTest(ProgramTest):
    def test_every_gmsh_fixture_carries_a_current_through_two_materials(self):
        """A unit current enters at x = 0, and meets D = 1 and then D = 4."""
        for path in sorted(MESHES.glob("*.msh")):
            with self.subTest(path.name):
                case = {
                    "problem": "source",
                    "mesh": {"gmsh": str(path)},
                    "discretization": {"degree": 2},
                    "materials": {"fresh fuel": {"D": 1}, 12: {"D": 4}},
                    "boundary": {"inlet": {"neumann": 1}, 3: "zero_flux", "default": "reflective"},
                    "exact": "x < 1 ? 1.5 - x : (3 - x) / 4",
                    "solver": {"tolerance": 1e-10},
                }
                self.assertLess(self.solve(case)["l2_error"], 1e-7)

    def test_few_iterations_on_an_unstructured_mesh(self):
        materials = {name: {"D": 1, "source": 1} for name in ("fuel", "rod", "reflector")}
        for refine in (0, 2):
            case = {
                "problem": "source",
                "mesh": {"gmsh": str(CASES / "round-core.msh"), "refine": refine},
                "discretization": {"degree": 3},
                "materials": materials,
                "boundary": {"mirror": "reflective", "default": "zero_flux"},
                "solver": {"tolerance": 1e-8},
                "output": {"probes": [[0, 0]]},
            }
            results = self.solve(case)
            self.assertLessEqual(results["iterations"], 30)
            # The value at the centre of a disc; the mesh is a polygon within it.
            self.assertAlmostEqual(results["probes"][0]["u"][0] / (130**2 / 4), 1, delta=3e-3)

    def test_the_round_core_has_one_k_on_any_number_of_ranks(self):
        one, three = (self.solve(CASES / "round-core.yaml", ranks=ranks) for ranks in (1, 3))
        self.assertAlmostEqual(one["k"], three["k"], delta=1e-8)
        self.assertLess(one["balance"], 1e-6)

    def test_the_fundamental_mode_of_a_hexagon(self):
        """The least Dirichlet eigenvalue of the regular hexagon of unit side is 7.15534."""
        case = {
            "problem": "criticality",
            "mesh": {"hexagons": {"pitch": math.sqrt(3), "maps": {"one": [[1]]}}, "refine": 3},
            "discretization": {"degree": 4},
            "materials": {1: {"D": 1, "nu_fission": 1, "chi": 1}},
            "boundary": {"default": "zero_flux"},
        }
        self.assertAlmostEqual(1 / self.solve(case)["k"], 7.15534, delta=2e-5)

    def test_the_hexagonal_core_has_a_symmetric_power_map(self):
        power = self.solve(CASES / "hexagonal-core.yaml")["power"]
        ring = [power[4][4], power[4][5], power[5][4], power[5][6], power[6][4], power[6][5]]
        self.assertGreater(min(ring), power[5][5])
        self.assertAlmostEqual(min(ring), max(ring), delta=1e-5)


if __name__ == "__main__":
    unittest.main()
