"""The manual's C snippets are taken from compiled examples, its commands run, its links lead
somewhere."""

import re
import shlex
import unittest

from program import ROOT, ProgramTest, run

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def squeezed(code):
    return "".join(code.split())


class Manual(ProgramTest):
    def test_c_snippets_are_parts_of_compiled_programs(self):
        sources = [*ROOT.glob("apps/examples/*.c"), *ROOT.glob("tests/*/*.c")]
        programs = [squeezed(source.read_text()) for source in sources]
        snippets = [snippet for page in PAGES for snippet in blocks(page, "c")]
        self.assertTrue(snippets)
        for snippet in snippets:
            self.assertTrue(any(squeezed(snippet) in program for program in programs), snippet)

    def test_the_tutorial_can_be_followed(self):
        tutorial = ROOT / "docs" / "tutorial.md"
        self.write(blocks(tutorial, "yaml")[0], "core.yaml")
        commands = [line for block in blocks(tutorial, "sh") for line in block.splitlines()]
        self.assertTrue(commands)
        for line in commands:
            script, *arguments = shlex.split(line)
            self.assertEqual(script, "./run")
            process = run(*arguments, cwd=self.folder)
            self.assertEqual(process.returncode, 0, f"{line}\n{process.stderr}")
        self.assertTrue(
            (self.folder / "core.html").exists() and (self.folder / "core.vtu").exists()
        )

    def test_links_lead_to_files(self):
        for page in PAGES:
            for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text()):
                self.assertTrue((page.parent / target).exists(), f"{page.name}: {target}")

    def test_named_functions_and_types_exist(self):
        declared = set(
            re.findall(r"\bsw_\w+", "".join(h.read_text() for h in ROOT.glob("include/*/*.h")))
        )
        for page in PAGES:
            named = set(re.findall(r"\bsw_\w+", page.read_text())) - {"sw_object_verb"}
            self.assertLessEqual(named, declared, page.name)


if __name__ == "__main__":
    unittest.main()
