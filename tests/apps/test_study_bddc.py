"""`schwarzwald study bddc`: small entries of its tables, on 1 and 3 ranks."""

import json
import unittest

from program import run

# The tolerance on the published count; that count, with 4 subdomains of 4 cells a side; and the
# reference values of the largest eigenvalue there and of the L2 error at degree 3.
FLUXES = {
    "sipg": (2, 20, 8.095, 1.109e-6),
    "br2": (1, 24, 10.361, 1.093e-6),
    "brezzi": (2, 19, 5.892, 1.028e-6),
    "ldg": (3, 20, 3.933, 1.008e-6),
    "cdg": (1, 20, 4.376, 1.002e-6),
}

LARGEST_EIGENVALUES = [
    ("flux=cdg degree=0 cells=8 contrast=1000", 1.801),
    ("flux=cdg degree=1 cells=8 contrast=1000 weights=equal", 3965),
    ("mesh=boxes", 2.224),
    ("mesh=boxes flux=cdg contrast=1000", 1.041),
    ("mesh=rising contrast=1000 constraints=means", 454.9),
]


class BddcStudyTest(unittest.TestCase):
    def study(self, keys, ranks=1):
        process = run("study", "bddc", *keys.split(), "--json", ranks=ranks)
        self.assertEqual(process.returncode, 0, process.stderr)
        return json.loads(process.stdout)

    def test_five_fluxes(self):
        for flux, (tolerance, iterations, largest, error) in FLUXES.items():
            with self.subTest(flux):
                results = self.study(f"flux={flux} degree=1 subdomains=4 cells=4")
                self.assertAlmostEqual(results["iterations"], iterations, delta=tolerance)
                self.assertAlmostEqual(results["lambda_max"] / largest, 1, delta=1e-3)
                self.assertTrue(1 - 1e-8 <= results["lambda_min"] <= 1.001, results)
                results = self.study(f"flux={flux} degree=3 subdomains=2 cells=8")
                self.assertAlmostEqual(results["l2_error"] / error, 1, delta=1e-3)

    def test_jumps_and_corners(self):
        for keys, largest in LARGEST_EIGENVALUES:
            with self.subTest(keys):
                self.assertAlmostEqual(self.study(keys)["lambda_max"] / largest, 1, delta=1e-3)

    def test_three_ranks_agree_with_one(self):
        one, three = (self.study("flux=ldg degree=3 cells=2", ranks) for ranks in (1, 3))
        self.assertAlmostEqual(one["lambda_max"], three["lambda_max"], delta=1e-8)
        self.assertEqual(one["iterations"], three["iterations"])

    def test_a_flux_that_is_not_symmetric_is_refused(self):
        process = run("study", "bddc", "flux=nipg")
        self.assertEqual(process.returncode, 2)
        self.assertIn("symmetric flux", process.stderr)


if __name__ == "__main__":
    unittest.main()
