"""Runs the built program for the end-to-end tests."""

import json
import os
import subprocess
import tempfile
import textwrap
import unittest
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "apps" / "cases"
PROGRAM = Path(os.environ.get("SW_BIN", ROOT / "build" / "bin")) / "schwarzwald"
TIMEOUT = 240

Case = Path | str | bytes | dict[str, Any]
Settings = dict[str, Any] | None
Process = subprocess.CompletedProcess[str]


def command(*arguments: object, ranks: int = 1) -> list[str]:
    launcher = [os.environ.get("SW_MPIEXEC", "mpiexec"), "-n", str(ranks)] if ranks > 1 else []
    return [*launcher, str(PROGRAM), *map(str, arguments)]


def run(*arguments: object, ranks: int = 1, **options: Any) -> Process:
    """Runs the program to its end. `options` go to subprocess.run."""
    return subprocess.run(
        command(*arguments, ranks=ranks),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=TIMEOUT,
        check=False,
        **options,
    )


def set_options(settings: Settings) -> list[str]:
    """{"mesh.refine": 2} as --set arguments."""
    arguments = []
    for key, value in (settings or {}).items():
        arguments += ["--set", f"{key}={value if isinstance(value, str) else json.dumps(value)}"]
    return arguments


class ProgramTest(unittest.TestCase):
    """Each test has a folder of its own. A case is a path, YAML text, raw bytes or a dict."""

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def write(self, case: Case, name: str = "case.yaml") -> Path:
        if isinstance(case, Path):
            return case
        if isinstance(case, dict):
            case = json.dumps(case, indent=1)
        if isinstance(case, str):
            case = textwrap.dedent(case).lstrip("\n").encode()
        path = self.folder / name
        path.write_bytes(case)
        return path

    def solve(
        self, case: Case, settings: Settings = None, *options: str, ranks: int = 1, status: int = 0
    ) -> dict[str, Any]:
        """The JSON results of a run that must end with `status`."""
        arguments = [self.write(case), *set_options(settings), *options]
        process = run("solve", *arguments, "--json", ranks=ranks)
        self.assertEqual(process.returncode, status, process.stderr)
        return json.loads(process.stdout)

    def assert_refused(
        self, case: Case, *words: str, settings: Settings = None, ranks: int = 1
    ) -> str:
        """Requires status 2 and one message that holds all `words`, and returns that message."""
        process = run("solve", self.write(case), *set_options(settings), ranks=ranks)
        self.assertEqual(process.returncode, 2, process.stdout + process.stderr)
        self.assertEqual(process.stdout, "")
        self.assertEqual(process.stderr.count("schwarzwald: "), 1, process.stderr)
        for word in words:
            self.assertIn(word, process.stderr)
        return process.stderr

    def sweep(
        self, case: Case, varied: dict[str, list[Any]], settings: Settings = None, ranks: int = 1
    ) -> list[dict[str, Any]]:
        """The results of every combination, last key fastest. All must converge."""
        arguments = [self.write(case), *set_options(settings)]
        for key, values in varied.items():
            arguments += ["--vary", f"{key}={','.join(map(json.dumps, values))}"]
        process = run("sweep", *arguments, "--json", ranks=ranks)
        self.assertEqual(process.returncode, 0, process.stderr)
        return json.loads(process.stdout)["points"]
