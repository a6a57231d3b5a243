"""The processor time of a radiation step with 64 groups against one with 8. At most 12 passes.

    PYTHONPATH=tests/support python3 tests/benchmarks/radiation_groups.py
"""

import json
import resource
import sys
import tempfile
from pathlib import Path

from program import run

LIMIT = 12
REPETITIONS = 3
CASE = """
problem: radiation
group_edges: {from: 0.25, to: 16}
mesh: {box: {size: [1, 1]}, refine: 5}
discretization: {degree: 2}
materials:
  1: {opacity: 100 / (nu * T^3), energy: T, initial_T: 0.5 + 0.5 * exp(-10 * (x^2 + y^2))}
boundary: {x_min: {temperature: 1}, default: reflective}
time: {end: 0.2, step: 0.05}
"""


def time_a_step(case: Path, groups: int) -> tuple[float, dict]:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    process = run("solve", case, "--set", f"groups={groups}", "--json")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if process.returncode != 0:
        sys.exit(process.stderr)
    result = json.loads(process.stdout)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return seconds / result["steps"], result


def main() -> int:
    best = {}
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder) / "case.yaml"
        case.write_text(CASE)
        for groups in (8, 64):
            runs = [time_a_step(case, groups) for _ in range(REPETITIONS)]
            best[groups], result = min(runs, key=lambda timed: timed[0])
            print(
                f"{groups:2} groups: {best[groups]:.3f} s a step, {result['linear_solves']} solves, "
                f"{result['linear_iterations']} iterations, {result['kernel']}"
            )
    print(f"ratio {best[64] / best[8]:.1f}, limit {LIMIT}")
    return 0 if best[64] <= LIMIT * best[8] else 1


if __name__ == "__main__":
    sys.exit(main())
