"""Drives the program through pySMT's generic solver. Usage: client.py PATH_TO_FARKAS"""

import sys
import unittest
from fractions import Fraction

from pysmt.logics import QF_IDL, QF_LIA, QF_LIRA, QF_LRA, QF_RDL
from pysmt.shortcuts import LE, LT, AllDifferent, And, Equals, Int, Ite, Not, Real, Solver, Symbol, ToReal, get_env
from pysmt.typing import INT, REAL


class Client(unittest.TestCase):
    def test_values_are_exact(self):
        x, y, flag = Symbol("x", REAL), Symbol("y y", REAL), Symbol("flag")
        with Solver(name="farkas", logic=QF_LRA) as solver:
            solver.add_assertion(And(Equals(Real(3) * x, Ite(flag, Real(-1), y)), LT(x, Real(0)), Equals(y, Real(2))))
            self.assertTrue(solver.solve())
            self.assertEqual(solver.get_py_value(x), Fraction(-1, 3))
            self.assertTrue(solver.get_model()[flag].is_true())

    def test_blocking_clauses_count_the_permutations(self):
        places = [Symbol(f"place{index}", INT) for index in range(4)]
        with Solver(name="farkas", logic=QF_LIA) as solver:
            solver.add_assertion(AllDifferent(places))
            solver.add_assertion(And(And(LE(Int(-2), place), LE(place, Int(1))) for place in places))
            count = 0
            while solver.solve():
                found = [Equals(place, solver.get_value(place)) for place in places]
                # pySMT leaves the line end after a value unread, and would take it for the next response.
                self.assertEqual(solver.solver_stdout.readline(), "\n")
                solver.add_assertion(Not(And(found)))
                count += 1
            self.assertEqual(count, 24)

    def test_pop_forgets(self):
        n, r = Symbol("n", INT), Symbol("r", REAL)
        with Solver(name="farkas", logic=QF_LIRA) as solver:
            solver.add_assertion(And(LT(Real(0), r), LT(r, Real(1)), LE(Int(0), n)))
            solver.push()
            solver.add_assertion(Equals(ToReal(n), r))
            self.assertFalse(solver.solve())
            solver.pop()
            self.assertTrue(solver.solve())


if __name__ == "__main__":
    get_env().factory.add_generic_solver("farkas", [sys.argv.pop(), "-"], [QF_LRA, QF_RDL, QF_LIA, QF_IDL, QF_LIRA])
    unittest.main()
