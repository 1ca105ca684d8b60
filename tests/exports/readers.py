"""Other solvers. Each gives the optimum of a file, and may write its solution to files beside it."""

import re
import subprocess
from collections.abc import Callable
from pathlib import Path

# The optimum, or INFEASIBLE, or else what went wrong.
Outcome = float | str
INFEASIBLE = "infeasible"
GAVE_UP = "iteration limit reached"


def highs(path: Path) -> Outcome:
    import highspy

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0.0)
    # Its active-set method can cycle.
    solver.setOptionValue("qp_iteration_limit", 10_000)
    if highspy.HighsStatus.kError in (solver.readModel(str(path)), solver.run()):
        return "refused"
    status = solver.modelStatusToString(solver.getModelStatus()).lower()
    if status != "optimal":
        return INFEASIBLE if INFEASIBLE in status else status
    for name, style in [("raw", 0), ("sparse", 4)]:
        solver.writeSolution(f"{path}.{name}.sol", style)
    return solver.getInfo().objective_function_value


def scip(path: Path) -> Outcome:
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.setParam("numerics/feastol", 1e-8)
    try:
        solver.readProblem(str(path))
    except OSError:
        return "refused"
    solver.optimize()
    if solver.getStatus() != "optimal":
        return solver.getStatus()
    solver.writeBestSol(f"{path}.scip.sol")
    return solver.getObjVal()


def cplex(path: Path) -> Outcome:
    import cplex

    solver = cplex.Cplex()
    for silence in (solver.set_log_stream, solver.set_error_stream, solver.set_warning_stream):
        silence(None)
    solver.set_results_stream(None)
    solver.parameters.mip.tolerances.mipgap.set(0)
    try:
        solver.read(str(path))
        solver.solve()
    except cplex.exceptions.CplexError as error:
        return str(error)
    status = solver.solution.get_status_string()
    if INFEASIBLE in status:
        return INFEASIBLE
    return solver.solution.get_objective_value() if "optimal" in status else status


def run(*command: str | Path) -> str:
    return subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=60, check=False).stdout


def cbc(path: Path) -> Outcome:
    solution = Path(f"{path}.cbc.sol")
    # Its preprocessing has cut off optima of files that it had read rightly.
    log = run("cbc", path, "preprocess", "off", "solve", "solution", solution)
    status = solution.read_text().partition("\n")[0] if solution.exists() else ""
    if status.startswith("Optimal"):
        return float(status.split()[-1])
    return INFEASIBLE if INFEASIBLE in status.lower() else status or log[-300:]


def glpk(path: Path) -> Outcome:
    report = path.with_suffix(".glpk")
    log = run("glpsol", "--lp" if path.suffix == ".lp" else "--freemps", path, "--write", report)
    if re.search("NO (PRIMAL |INTEGER )?FEASIBLE", log):
        return INFEASIBLE
    optimum = (
        re.search(r"Status: +(?:INTEGER )?OPTIMAL.*?\ns [^\n]* (\S+)\n", report.read_text(), re.DOTALL)
        if report.exists()
        else None
    )
    return float(optimum[1]) if optimum else log[-300:]


READERS: dict[str, Callable[[Path], Outcome]] = {"HiGHS": highs, "SCIP": scip, "CPLEX": cplex, "CBC": cbc, "GLPK": glpk}
