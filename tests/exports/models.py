"""Random `.hcnf` models with all that the readers of LP and MPS files differ on."""

import random

NAMES = [
    *["e", "E", "e1", "E2x", "ee", "Eel", "east", "e_1", "e.5", "e(1)", "inf", "inflow", "Infinity", "nan", "nano"],
    *["free", "freeze", "st", "s.t.", "subject", "to", "such", "min", "max", "bound", "gen", "bin", "end", "sos"],
    *["S1", "s1", "S2", "obj", "r1", "x2", "b1", "constant", "NAME", "name", "OBJSENSE", "RHS", "RANGES", "BOUNDS"],
    *["ENDATA", "QSECTION", "marker", "MARKER", "'MARKER'", "RHS_V", "BND_V", "MARK_V", "FREE", "UP", "1", "1e5", ".5"],
    *["+", "-", "-x", "$a", "a$", "*a", "a*b", "a b", "a:b", "x[1,2]", "x(1,2)", "a\\b", "a/b", "a;", "größe", "a#b"],
    *["a" * 8, "a" * 9, "a" * 13, "a" * 101, "a" * 159, "a" * 160, "a" * 255, "a" * 300],
]
FEATURES = ["indicator", "square", "disc", "product", "sos", "semi"]


def random_model(seed: int) -> str:
    """Every other model is a plain MILP, and the rest have one feature. None is unbounded."""
    dice = random.Random(seed)
    feature = FEATURES[seed // 2 % len(FEATURES)] if seed % 2 else None
    booleans = dice.choice([0, 3] if feature in (None, "square") else [3])
    names = [f'"{name}"' for name in dice.sample(NAMES, dice.randint(3, 7))]
    declarations, statements = [], []

    def number() -> float:
        return dice.choice([1, -1]) * dice.choice([1, 2, 3, 0.5, 1 / 3, 2.7182818284590451])

    def linear(count: int) -> str:
        variables = dice.sample(names + [f"@{k + 1}" for k in range(booleans)], count)
        return " ".join(f"{number():+} {variable}" for variable in variables) or "0"

    def row() -> str:
        relation, sign = dice.choice([("<=", 1), ("<=", 1), (">=", -1), (">=", -1), ("=", 0)])
        return f"{linear(dice.choice([0, 1, 2, 3, 3, 3]))} {relation} {sign * dice.randint(0, 9)}"

    for name in names:
        kind = "int" if dice.random() < (0.1 if feature == "square" else 0.4) else "real"
        ranges = [(0, 1), (0, 7), (-4, 5), (-6, -1), (-3, 0), (2, 2), (0, 0), (-2.5, 3.5), (1.25, 6)]
        lower, upper = (3, 2) if dice.random() < 0.01 else dice.choice(ranges)
        open_below, open_above = dice.random() < 0.2, dice.random() < 0.2
        declarations.append(f"{kind} {name} {'-inf' if open_below else lower} {'inf' if open_above else upper}")
        statements += [f"lin {name} >= {lower - 3}"] * open_below + [f"lin {name} <= {upper + 3}"] * open_above
    statements += [f"lin {row()}" for _ in range(dice.randint(0, 3))]
    if booleans and dice.random() < 0.7:
        statements.append(dice.choice(["xor 1 -2 3 0", "atmost 1 1 2 3 0", "exactly 2 1 -2 3 0"]))
    sense, sign = dice.choice([("min", "+"), ("max", "-")])
    cost = f"{linear(dice.randint(0, len(names)))} {dice.choice([0, number()]):+}"
    a, b, c = names[:3]
    if feature == "indicator":
        statements += [f"if {dice.choice([1, -1, 2, -3])} then {row()}" for _ in range(3)]
    elif feature == "square":
        cost += f" {sign} 2 {a}*{a} {sign} {a}*{b} {sign} 0.75 {b}*{b}"
    elif feature == "disc":
        start = dice.choice(["lin", "if 1 then", "if -2 then"])
        statements.append(f"{start} {a}*{a} + 0.5 {a}*{b} + {b}*{b} {dice.choice(['', linear(1)])} <= 30")
    elif feature == "product":
        cost += f" {number():+} @1*@2 {number():+} @2*@3"
    elif feature == "sos":
        statements.append(f"sos{dice.randint(1, 2)} {a} {b} {c}")
    elif feature == "semi":
        declarations[0] = f"{dice.choice(['real', 'int'])} {a} 0 {dice.choice([5, 9, 'inf'])}"
        statements += [f"semi {a} {dice.choice([2, 2.5, -1])} {dice.choice([6, 6.5, 'inf'])}", f"lin {a} <= 20"]
        cost += f" {dice.choice([9, -9]):+} {a}"
    objective = [f"{sense} {cost}"] * (dice.random() < 0.95)
    return "\n".join([f"p hcnf {booleans} 0", *declarations, *statements, *objective, ""])
