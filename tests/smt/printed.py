"""Compares the program with Z3 on random scripts that z3py prints. Usage: printed.py PATH_TO_FARKAS [COUNT]"""

import random
import subprocess
import sys
from collections import Counter

import z3

COLOUR, COLOURS = z3.EnumSort("Colour", ["red", "dark green", "blue"])
PAINTS = z3.Consts("wall door", COLOUR)
FLAGS = z3.Bools(["a", "b|c", "d e", "f!1"])
INTEGERS = z3.Ints("m n")
REAL = z3.Real("r")


def cases(dice: random.Random, depth: int) -> z3.ArithRef:
    """A choice between constants other than 0."""
    return z3.If(formula(dice, depth), *dice.sample([-3, -1, 2, 5], 2))


def integer(dice: random.Random, depth: int) -> z3.ArithRef:
    if depth == 0:
        return dice.choice([*INTEGERS, z3.IntVal(dice.randint(-4, 4))])
    left, depth = integer(dice, depth - 1), depth - 1
    return dice.choice(
        [
            lambda: z3.Sum([left] + [integer(dice, depth) for _ in range(dice.randint(0, 2))]),
            lambda: z3.Product([cases(dice, depth), left]),
            lambda: left * (formula(dice, depth) + cases(dice, 0)),
            lambda: left / cases(dice, depth),
            lambda: left % dice.choice([-3, 4]),
            lambda: z3.ArithRef(z3.Z3_mk_rem(left.ctx_ref(), left.ast, (divisor := cases(dice, 0)).ast), divisor.ctx),
            lambda: z3.Abs(-left),
            lambda: z3.ToInt(REAL * cases(dice, depth) + z3.RealVal(2) ** -2),
        ]
    )()


def formula(dice: random.Random, depth: int) -> z3.BoolRef:
    if depth == 0:
        return dice.choice([*FLAGS, COLOUR.recognizer(dice.randrange(3))(dice.choice(PAINTS))])
    parts = [formula(dice, depth - 1) for _ in range(dice.randint(1, 4))]
    weighted, bound = [(part, dice.randint(-2, 4)) for part in parts], dice.randint(0, 3)
    return dice.choice(
        [
            lambda: z3.And(parts[2:]),
            lambda: z3.Or(parts[1:]),
            lambda: z3.Implies(parts[0], z3.Xor(parts[-1], parts[0])),
            lambda: dice.choice([z3.AtMost, z3.AtLeast])(*parts, bound),
            lambda: dice.choice([z3.PbLe, z3.PbGe, z3.PbEq])(weighted, bound),
            lambda: z3.Distinct(z3.If(parts[0], *PAINTS), *dice.sample(COLOURS + PAINTS, 2)),
            lambda: integer(dice, depth) <= integer(dice, depth - 1),
            lambda: integer(dice, depth) != REAL / cases(dice, 0),
        ]
    )()


def compare(program: str, seed: int) -> str:
    """Returns the verdict."""
    dice, solver, optimiser = random.Random(seed), z3.Solver(), z3.Optimize()
    assertions = [z3.And(-5 <= number, number <= 5) for number in [*INTEGERS, REAL]]
    assertions += [formula(dice, 2) for _ in range(3)]
    solver.add(assertions)
    verdict, cost = str(solver.check()), integer(dice, 2)
    optimiser.add(assertions)
    optimiser.minimize(cost)
    scripts = [solver.to_smt2(), solver.sexpr() + "(check-sat)", optimiser.sexpr()]
    if verdict == "sat":
        scripts[2] += f"(eval {cost.sexpr()})"
    for script in scripts:
        run = subprocess.run([program, "-"], input=script, capture_output=True, text=True, timeout=60, check=False)
        assert run.returncode == 0 and run.stdout.split()[0] == verdict, f"seed {seed}: {run.stdout}\n{script}"
    if verdict == "sat":
        least = int(run.stdout.removeprefix("sat").translate(str.maketrans("", "", "() ")))
        checks = [solver.check(cost == least), solver.check(cost < least)]
        assert checks == [z3.sat, z3.unsat], f"seed {seed}: {least} is not the optimum of\n{script}"
    return verdict


if __name__ == "__main__":
    verdicts = Counter(compare(sys.argv[1], seed) for seed in range(int(sys.argv[2]) if sys.argv[2:] else 200))
    assert verdicts.keys() == {"sat", "unsat"}, verdicts
    print(f"the same verdicts and optima as Z3: {dict(verdicts)}")
