//! `check` on what other solvers write.

use crate::program::Folder;

const LP: &str = "Min\n 2 oak + 7 ash + fir\nst\n beams: oak + 4 ash >= 9.5\nBounds\n oak <= 2\nGenerals\n ash\nEnd\n";

/// Each has the optimum, with `OAK` in the place of 1.5.
const FILES: [&str; 10] = [
    "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 17\nObjective_bound 3\n# Columns 3\noak OAK\n\
     ash 1.9999999999\nfir -0\n# Rows 1\nbeams 9.5\n\n# Dual solution values\nFeasible\n# Columns 3\noak 0\nash -1\nfir 1\n",
    "Model status\nTime limit reached\n\n# Primal solution values\nFeasible\nObjective 17\n# Columns -2\noak OAK 0\nash 2 1\n",
    "Columns\n    Index Status  Lower  Upper  Primal  Dual  Type  Name\n 0 BS 0 2 OAK 0 Continuous oak\n\
     1 0 inf 2 Integer ash\nRows\n Index Status Lower Upper Primal Dual Name\n 0 LB 9.5 inf 9.5 2 beams\n\n\
     Model status: Optimal\n\nObjective value: 17\n",
    "objective value:    17\noak    OAK \t(obj:2)\nash    2 \t(obj:7)\n",
    "solution status: optimal solution found\nobjective value: 17\nash 2.0000000004 (obj:7)\noak OAK (obj:2)\nindslack_a 4 (obj:0)\n",
    "=obj= 17\noak OAK\nash 2\n",
    "Optimal - objective value 17.00000000\n      0 oak   OAK   0\n      1 ash   2   -1\n",
    "Stopped on time - objective value 17.00000000\n      0 beams  9.5  2\n**    0 oak   OAK   0\n      1 ash   2   -1\n",
    "name,solution\noak,OAK\nash,2\nfir,0\n",
    "# Objective value = 17\noak OAK\nash 2\n",
];

#[track_caller]
fn assert_verdict(problem: (&str, &str), answer: &str, code: i32, part: &str) {
    let folder = Folder::new().with(problem.0, problem.1).with("answer", answer);
    let output = folder.run(&format!("check {} answer", problem.0));
    let printed = output.out + &output.err;
    assert!(output.code == Some(code) && printed.contains(part), "{answer}\n{printed}");
}

#[test]
fn files_of_other_solvers_are_judged() {
    for file in FILES {
        assert_verdict(("a.lp", LP), &file.replace("OAK", "1.5"), 0, "objective 17");
        assert_verdict(("a.lp", LP), &file.replace("OAK", "1.25"), 1, "beams");
        assert_verdict(("a.lp", LP), &file.replace("OAK", "1.5").replace("oak", "yew"), 1, "`yew`");
    }
    for file in &FILES[..8] {
        assert_verdict(("a.lp", LP), &file.replace("OAK", "2"), 1, "the objective is 18, not 17");
    }
    assert_verdict(("a.lp", LP), "objective value: 17\noak 2\nash 1.99\n", 1, "not an integer");
    assert_verdict(("a.lp", LP), FILES[0].split("OAK").next().unwrap(), 1, "answer:9");
}

#[test]
fn a_file_without_a_solution_is_not_taken_for_zeros() {
    let lp = ("a.lp", "Min\n oak\nst\n oak <= 1\nEnd\n");
    for file in [
        "Model status\nInfeasible\n\n# Primal solution values\nNone\n",
        "Columns\n Index Status Lower Upper Primal Dual Name\n 0 0 inf oak\nRows\n",
        "solution status: infeasible\nno solution available\n",
        "=infeas=\n",
        "Integer infeasible - objective value 0.00000000\n 0 oak 0 1\n",
        "Stopped on time (no integer solution - continuous used) - objective value 0.00000000\n",
    ] {
        assert_verdict(lp, file, 1, "no solution");
    }
    for file in ["objective value: 0\n", "Optimal - objective value 0.00000000\n"] {
        assert_verdict(lp, file, 0, "objective 0");
    }
}

#[test]
fn names_may_be_numbers_and_booleans_may_go_by_name() {
    let mps = "NAME\nROWS\n N 0\n G 9\nCOLUMNS\n 1 0 3 9 1\n 2 0 5 9 1\nRHS\n r 9 2\nENDATA\n";
    assert_verdict(("a.mps", mps), "1 0\n2 2\n", 0, "objective 10");
    let opb = "min: +4 x1 +3 x2 ;\n+1 x1 +1 x2 >= 1 ;\n";
    assert_verdict(("a.opb", opb), "objective value: 3\nx2 1 (obj:3)\n", 0, "objective 3");
}

const WCNF: (&str, &str) = ("a.wcnf", "h 2 0\nh -1 0\nh 3 4 0\n6 -3 0\n4 -4 0\n");

#[test]
fn a_bit_string_has_a_digit_for_each_boolean() {
    for answer in
        ["s OPTIMUM FOUND\nv 0101", "o 4\nv 0101", "0101", "v 01\nv 01", "v 0 1 0 1", "o 6\nv 0110\no 4\nv 0101"]
    {
        assert_verdict(WCNF, answer, 0, "objective 4");
    }
    for (answer, cause) in [("v 0001", "clause"), ("v 010", "3 digits"), ("v 01010", "5 digits"), ("v 10", "2 digits")]
    {
        assert_verdict(WCNF, &format!("s SATISFIABLE\n{answer}\n"), 1, cause);
    }
    let cnf = ("a.cnf", "p cnf 11 2\n10 0\n-2 0\n");
    for answer in ["v 10 0", "v 1 10 11", "v 10\nv 0", "v 00000000010", "00000000010"] {
        assert_verdict(cnf, answer, 0, "s VERIFIED");
    }
}

#[test]
fn a_flag_prints_the_bit_string() {
    let folder = Folder::new().with(WCNF.0, WCNF.1).with("a.lp", LP);
    assert_eq!(folder.run("-q a.wcnf --bit-string").out, "o 4\ns OPTIMUM FOUND\nv 0101\n");
    assert_eq!(folder.run("-q a.wcnf").out, "o 4\ns OPTIMUM FOUND\nv -1 2 -3 4 0\n");
    folder.assert_refuses("a.lp --bit-string", &["--bit-string"]);
}
