//! A file of about `size` statements in each format, and shapes that tempt a presolve into quadratic work.

use farkas::Model;

/// A fixed pseudo-random number below `count` for each `key`.
fn scatter(key: usize, count: usize) -> usize {
    let mixed = (key as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 24) as usize % count
}

fn each(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

fn clause(index: usize, booleans: usize, spell: impl Fn(bool, usize) -> String) -> String {
    each(3, |place| {
        let code = scatter(3 * index + place, 2 * booleans);
        spell(code.is_multiple_of(2), 1 + code / 2)
    })
}

fn dimacs(positive: bool, boolean: usize) -> String {
    format!("{}{boolean} ", if positive { "" } else { "-" })
}

pub fn cnf(size: usize) -> String {
    format!("p cnf {} {size}\n", size / 2) + &each(size, |index| clause(index, size / 2, dimacs) + "0\n")
}

pub fn wcnf(size: usize) -> String {
    let head = |index: usize| if index.is_multiple_of(2) { "h".into() } else { (1 + index % 7).to_string() };
    each(size, |index| format!("{} {}0\n", head(index), clause(index, size / 2, dimacs)))
}

pub fn opb(size: usize) -> String {
    let term = |positive, boolean| format!("+{} {}x{boolean} ", 2 + boolean % 3, if positive { "" } else { "~" });
    each(size, |index| clause(index, size, term) + ">= 3 ;\n")
}

/// Lot sizing, in which each period may produce and passes its stock on.
pub fn hcnf(size: usize) -> String {
    let periods = size / 4;
    let period = |at: usize| {
        let (next, demand) = (at + 1, 1 + scatter(at, 9));
        format!(
            "real make{at} 0 20\nreal stock{next} 0 30\nlin stock{at} + make{at} - stock{next} = {demand}\n\
             if -{next} then make{at} <= 0\n"
        )
    };
    let cost = each(periods, |at| format!("+ {} @{} + stock{at} ", 10 + scatter(at, 20), at + 1));
    format!("p hcnf {periods} 0\nreal stock0 0 0\n{}min {cost}\n", each(periods, period))
}

pub fn lp(size: usize) -> String {
    Model::parse(hcnf(size)).unwrap().to_text("lp").unwrap()
}

pub fn smt(size: usize) -> String {
    let row = |at: usize| format!("(assert (or (<= (+ x{at} (* 2 x{})) {}) (> x{at} 5)))\n", at + 1, scatter(at, 9));
    each(size / 2 + 1, |at| format!("(declare-const x{at} Real)\n")) + &each(size / 2, row)
}

pub fn flatzinc(size: usize) -> String {
    let row = |at: usize| format!("constraint int_lin_le([-1, -2], [x{at}, x{}], -{});\n", at + 1, 1 + scatter(at, 9));
    each(size / 2 + 1, |at| format!("var 0..9: x{at};\n")) + &each(size / 2, row) + "solve satisfy;\n"
}

pub fn mps(size: usize) -> String {
    Model::parse(hcnf(size)).unwrap().to_text("mps").unwrap()
}

fn program(size: usize, rows: String, integers: &str) -> String {
    let cost = each(size, |at| format!("+ {} x{at}\n", 1 + scatter(at, 50)));
    format!("Maximize\n{cost}Subject To\n{rows}Bounds\n{}{integers}End\n", each(size, |at| format!("x{at} <= 9\n")))
}

/// A sparse linear program without structure.
pub fn scattered(size: usize) -> String {
    let row = |at: usize| each(4, |k| format!("+ {} x{} ", 1 + scatter(at + k, 9), scatter(4 * at + k, size)));
    program(size, each(size, |at| row(at) + "<= 20\n"), "")
}

/// Every substitution changes one row that holds all variables.
pub fn long_row(size: usize) -> String {
    let pairs = each(size / 2, |at| format!("x{} - 2 x{} = 1\n", 2 * at, 2 * at + 1));
    program(size, pairs + &each(size, |at| format!("+ {} x{at}\n", 1 + at % 7)) + &format!("<= {}\n", 9 * size), "")
}

/// One integer in every row.
pub fn long_column(size: usize) -> String {
    let rows = each(size, |at| format!("x{at} + x{} - {} n <= 1\n", scatter(at, size), 1 + at % 5));
    program(size, rows + "n <= 3\n", "Generals\nn\n")
}

/// Each variable equals the next, so substitutions pile up in the last.
pub fn chain(size: usize) -> String {
    let row = |at: usize| format!("x{at} - x{} = 0\nx{at} + y{at} + y{} <= 12\n", at + 1, at + 1);
    program(size / 2, each(size / 2 - 1, row) + &each(size / 2, |at| format!("+ y{at}\n")) + ">= 5\n", "")
}

/// At most one of all Booleans, and each switches a row.
pub fn one_choice(size: usize) -> String {
    let rows = each(size, |at| format!("if {} then x + {} y <= {}\n", at + 1, 1 + at % 97, scatter(at, 1000)));
    let all = each(size, |at| format!("{} ", at + 1));
    format!("p hcnf {size} 0\nreal x 0 2000\nreal y 0 9\n{rows}exactly 1 {all}0\nmax x + 3 y\n")
}

/// Words of ones and zeros whose ones come to a multiple of 50.
pub fn automaton(size: usize) -> String {
    let edges = each(50, |state| format!("{state}:0:{state} {state}:1:{} ", (state + 1) % 50));
    let word = each(size / 100, |at| format!("{} ", at + 1));
    format!("p hcnf {} 1\n1 0\nautomaton start 0 accept 0 edges {edges}over {word}\n", size / 100)
}

pub fn hysdel(size: usize) -> String {
    let all = |line: fn(usize) -> String| each(size.div_ceil(15), line);
    format!(
        "SYSTEM many {{ INTERFACE {{ STATE {{ {} }} INPUT {{ REAL u [-1, 1]; }} }}\n\
         IMPLEMENTATION {{ AUX {{ {} }} AD {{ {} }} DA {{ {} }} CONTINUOUS {{ {} }} }} }}",
        all(|at| format!("REAL x{at} [-9, 9];\n")),
        all(|at| format!("BOOL d{at};\nREAL z{at};\n")),
        all(|at| format!("d{at} = x{at} + u >= 0.{};\n", at % 10)),
        all(|at| format!("z{at} = {{ IF d{at} THEN 0.5 * x{at} ELSE x{at} + 1 }};\n")),
        all(|at| format!("x{at} = z{at} + u;\n")),
    )
}

// Each net passes one token along a line of places.

pub fn pnml(size: usize) -> String {
    let node = |at: usize| {
        let arcs = format!("<arc source='p{at}' target='t{at}'/>\n<arc source='t{at}' target='p{}'/>", at + 1);
        format!("<place id='p{}'/>\n<transition id='t{at}'/>\n{arcs}\n", at + 1)
    };
    let first = "<place id='p0'><initialMarking><text>1</text></initialMarking></place>";
    format!("<pnml><net id='n'>{first}{}</net></pnml>", each(size / 4, node))
}

pub fn tina(size: usize) -> String {
    each(size / 4, |at| format!("tr t{at} p{at} -> p{}\n", at + 1)) + "pl p0 (1)\n"
}

pub fn lola(size: usize) -> String {
    let transitions = each(size / 4, |at| format!("TRANSITION t{at}\nCONSUME p{at};\nPRODUCE p{};\n", at + 1));
    format!("PLACE p0{};\nMARKING p0: 1;\n{transitions}", each(size / 4, |at| format!(",\np{}", at + 1)))
}

pub fn mist(size: usize) -> String {
    let rules = each(size / 4, |at| format!("p{at} >= 1 -> p{at}' = p{at} - 1, p{0}' = p{0} + 1;\n", at + 1));
    let [names, zeros] = [("", ""), (",", " = 0")].map(|(a, b)| each(size / 4, |at| format!("{a}\np{}{b}", at + 1)));
    format!("vars p0{names}\nrules\n{rules}init p0 = 1{zeros}\ntarget p{} >= 1\n", size / 4)
}

pub fn properties(size: usize) -> String {
    let formula =
        "<exists-path><finally><is-fireable><transition>t0</transition></is-fireable></finally></exists-path>";
    let property = |at| format!("<property>\n<id>f{at}</id>\n<formula>{formula}</formula>\n</property>\n");
    format!("<property-set>{}</property-set>", each(size / 4, property))
}

pub fn csv(size: usize) -> String {
    "x0,u\n".to_owned() + &each(size / 5, |at| format!("{}.5,0.{}\n", at % 9, at % 100))
}

/// A refutation of a chain of implications, one link at a time: the formula and the proof.
pub fn drat(size: usize) -> (String, String) {
    let (count, last) = (size / 2, size / 2 + 1);
    let links = each(count, |at| format!("-{0} {1} {2} 0\n-{0} {1} -{2} 0\n", at + 1, at + 2, last + 1 + at));
    let ends = format!("1 0\n-{last} {0} 0\n-{last} -{0} 0\n", last + count + 1);
    let formula = format!("p cnf {} {}\n{links}{ends}", last + count + 1, 2 * count + 3);
    (formula, each(count, |at| format!("{} 0\n", at + 2)) + "0\n")
}
