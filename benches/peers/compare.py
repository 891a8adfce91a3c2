"""osculate against NGSolve at equal error, side by side on one thread. `run` beside this file sets it up.

Usage: compare.py OSCULATE [CASE...]. Prints a Markdown table, and fails if an error is above its case's limit.
"""

import csv
import json
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from answers import error

HERE = Path(__file__).parent
# By case: the error allowed in the reactions. `twist-large` has equal DOFs, and NGSolve's error as its limit.
LIMITS = {
    "hertz-1": 1e-2,
    "hertz-0.1": 1e-3,
    "twist-1": 1e-2,
    "twist-0.1": 1e-3,
    "indent-1": 1e-2,
    "indent-0.1": 1e-3,
    "twist-large": 1.3e-3,
}
# The machine's noise only adds time, so the quickest of a few runs counts.
REPEATS = 3


class Measure(NamedTuple):
    seconds: float
    error: float


def ngsolve(case: str) -> Measure:
    """Its time leaves out Python's start."""
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    report = json.loads(subprocess.check_output([sys.executable, HERE / "ngsolve_cases.py", case], env=environment))
    return Measure(report["cpu_s"], report["error"])


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def osculate(binary: str, case: str) -> Measure:
    """Its time is the whole process's, the report included."""
    with tempfile.TemporaryDirectory() as folder:
        words = [binary, "run", str(HERE / "scenes" / f"{case}.json"), "-o", folder, "-q"]
        start = children_seconds()
        subprocess.run([*words, "--backend", "cpu", "--threads", "1"], check=True, stdout=subprocess.DEVNULL)
        seconds = children_seconds() - start
        rows = list(csv.DictReader(Path(folder, "history.csv").read_text().splitlines()))
    problem = case.split("-")[0]
    if problem == "hertz":
        reaction = [-float(rows[-1]["top.fz"])]
    elif problem == "indent":
        reaction = [float(row["tool.fz"]) for row in rows]
    else:
        reaction = [float(rows[-1][f"end.{kind}{axis}"]) for kind in "fm" for axis in "xyz"]
    return Measure(seconds, error(problem, reaction))


def main() -> None:
    if len(sys.argv) < 2 or not set(cases := sys.argv[2:] or list(LIMITS)) <= set(LIMITS):
        sys.exit(f"usage: compare.py OSCULATE [CASE...], of: {', '.join(LIMITS)}")
    print("| Case | NGSolve | Its error | osculate | Our error | Its time over ours |\n|---|---|---|---|---|---|")
    ratios, wrong = [], []
    for case in cases:
        runs = [(ngsolve(case), osculate(sys.argv[1], case)) for _ in range(1 if case == "twist-large" else REPEATS)]
        theirs, ours = min(run[0] for run in runs), min(run[1] for run in runs)
        ratios.append(theirs.seconds / ours.seconds)
        cells = " | ".join(f"{own.seconds:.3g} s | {own.error:.3%}" for own in (theirs, ours))
        print(f"| `{case}` | {cells} | {ratios[-1]:.2f} |", flush=True)
        wrong += [case] if ours.error > LIMITS[case] else []
    print(f"| Geometric mean | | | | | {geometric_mean(ratios):.2f} |")
    if wrong:
        sys.exit(f"above the limit of error: {', '.join(wrong)}")


if __name__ == "__main__":
    main()
