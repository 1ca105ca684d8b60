"""Other solvers must find our optimum in the files that we write, unless a warning says that they cannot."""

import argparse
import json
import math
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from models import random_model
from readers import GAVE_UP, INFEASIBLE, READERS, Outcome

TOLERANCE = 1e-4
ROOM = Path(__file__).parents[2] / "examples" / "room.hys"
CONTROL = ["control", ROOM, "--init", "T1=8,T2=36", "--ref", "T1=20,T2=20", "--horizon", "3"]


def run(*command: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)


def own_outcome(*command: str | Path) -> Outcome:
    answer = json.loads(run(*command, "--json").stdout)
    if answer["status"] == "unsat":
        return INFEASIBLE
    assert answer["status"] == "optimal" or answer["status"] == "sat" and answer["objective"] is None, answer
    return float(answer["objective"] or 0)


def is_excused(reader: str, warnings: str, text: str) -> bool:
    has_integers = re.search("^Generals$|^Binaries$|'INTORG'", text, re.MULTILINE)
    able = re.findall("which (.*) can solve", warnings)
    if has_integers:
        able = [readers.partition("without integers")[0] for readers in able]
    return any(reader not in readers for readers in able) or "OBJSENSE, " in warnings and reader in ("CBC", "GLPK")


def agree(found: Outcome, expected: Outcome) -> bool:
    if isinstance(found, str) or isinstance(expected, str):
        return found == expected
    return math.isclose(found, expected, rel_tol=TOLERANCE, abs_tol=TOLERANCE)


def faults(farkas: Path, source: str | None, readers: list[str], counts: Counter[str]) -> Iterator[str]:
    """Exports the `.hcnf` text `source`, or else a control problem, in both formats."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model = folder / "model.hcnf"
        model.write_text(source or "")
        expected = own_outcome(farkas, model) if source else own_outcome(farkas, *CONTROL)
        for path in (folder / "out.lp", folder / "out.mps"):
            written = run(farkas, "convert", model, path) if source else run(farkas, *CONTROL, "--export", path)
            text = path.read_text()
            for reader in readers:
                if is_excused(reader, written.stderr, text):
                    continue
                found = READERS[reader](path)
                counts[GAVE_UP if found == GAVE_UP else reader] += 1
                if found != GAVE_UP and not agree(found, expected):
                    yield f"{reader} says {found}, not {expected}, for\n{text}"
                for solution in folder.glob("*.sol"):
                    if isinstance(found, float):
                        counts["solution files"] += 1
                        verdict = run(farkas, "check", path, solution)
                        if verdict.returncode != 0:
                            yield f"{verdict.stdout}{verdict.stderr}for\n{solution.read_text()}\nof\n{text}"
                    solution.unlink()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("farkas", type=Path)
    parser.add_argument("--models", type=int, default=200)
    parser.add_argument("--readers", nargs="+", choices=READERS, default=["HiGHS", "SCIP"])
    arguments = parser.parse_args()
    counts: Counter[str] = Counter()
    sources = [None, "p hcnf 0 0\n", "p hcnf 0 0\nmin 7\n", *map(random_model, range(arguments.models))]
    for place, source in enumerate(sources):
        for fault in faults(arguments.farkas, source, arguments.readers, counts):
            counts["faults"] += 1
            print(f"model {place}: {fault}")
    print(", ".join(f"{kind}: {count}" for kind, count in counts.items()))
    # Warnings must not excuse a reader from most files.
    return int(counts["faults"] > 0 or any(counts[reader] < len(sources) // 2 for reader in arguments.readers))


if __name__ == "__main__":
    sys.exit(main())
