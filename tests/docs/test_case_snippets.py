"""Every YAML block of the manual that has a `problem:` key is a case that the program accepts."""

import json
import re
import shutil
import unittest

from program import CASES, ROOT, ProgramTest, run

BLOCK = re.compile(r"^( *)```ya?ml\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
MESH_FILE = re.compile(r"gmsh: *([\w./-]+)")
MOST_UNKNOWNS_SOLVED = 50_000


def snippets():
    for page in [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md"))]:
        content = page.read_text(encoding="utf-8")
        for block in BLOCK.finditer(content):
            if re.search(r"^ *problem:", block[2], re.MULTILINE):
                yield f"{page.name}:{content.count(chr(10), 0, block.start()) + 1}", block[2]


class CaseSnippets(ProgramTest):
    def fetch_meshes(self, case):
        """A snippet may name a mesh that ships with the cases or the tests."""
        for name in MESH_FILE.findall(case):
            target = self.folder / name
            sources = [*CASES.rglob(target.name), *(ROOT / "tests").rglob(target.name)]
            self.assertTrue(sources, f"{name} is not in the project")
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(sources[0], target)

    def test_snippets_are_valid_and_small_steady_ones_converge(self):
        found = list(snippets())
        self.assertTrue(found)
        for place, case in found:
            with self.subTest(place):
                self.fetch_meshes(case)
                process = run("check", self.write(case), "--json")
                self.assertEqual(process.returncode, 0, process.stderr)
                checked = json.loads(process.stdout)
                steady = checked["case"]["problem"] != "radiation"
                if steady and checked["unknowns"] <= MOST_UNKNOWNS_SOLVED:
                    shortened = {"adapt.cycles": 3} if "adapt" in checked["case"] else None
                    self.assertTrue(self.solve(case, shortened)["converged"])


if __name__ == "__main__":
    unittest.main()
