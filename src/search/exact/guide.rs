//! Asks the floating-point search, with its relaxations and no-goods, where the optimum lies. Nothing it says is trusted.

use super::circuit::Circuit;
use crate::exact::Side;
use crate::model::{Atom, Expr, Lit, Model, Number, Options, Rational, Stats, Stop};

/// Stands in for epsilon.
const MARGIN: f64 = 1e-6;
const PIVOTS_PER_CONFLICT: u64 = 20;

/// The clauses and atoms as a model, with the number of each structural.
fn approximate(circuit: &Circuit, assumed: &[Lit], (goal, side): (u32, Side)) -> Option<(Model, Vec<(u32, usize)>)> {
    let (atoms, simplex) = (&circuit.atoms, &circuit.atoms.simplex);
    let mut model = Model { booleans: circuit.sat.booleans(), clauses: circuit.transcript.clone()?, ..Model::new() };
    assumed.iter().for_each(|&lit| model.clause([lit]));
    let (mut numbers, mut integers) = (vec![0; simplex.variables() as usize], Vec::new());
    for variable in (0..simplex.variables()).filter(|&variable| simplex.form(variable).is_empty()) {
        let integer = simplex.is_integer(variable);
        let number = Number { name: String::new(), integer, lower: f64::NEG_INFINITY, upper: f64::INFINITY };
        numbers[variable as usize] = model.add_number(number).0;
        integers.extend(integer.then_some((variable, model.numbers.len() - 1)));
    }
    // Forms are in whole numbers, which may be huge, so each is scaled to a largest coefficient of 1.
    let scaled = |variable: u32| {
        let form = simplex.spelled_out(variable);
        let largest = form.iter().map(|term| term.1.abs()).max().unwrap_or(Rational::ONE);
        let terms = form.iter().map(|term| (Atom::Number(numbers[term.0 as usize]), (&term.1 / &largest).to_double()));
        (Expr { terms: terms.collect(), ..Expr::default() }, largest)
    };
    for lit in atoms.since(0).flat_map(|lit| [lit, !lit]).filter(|&lit| atoms.is_relied_on(lit)) {
        let (variable, side, limit) = atoms.bound(lit)?;
        let (expr, divisor) = scaled(variable);
        let limit = (&limit.real / &divisor).to_double() + MARGIN * limit.tiny.to_double();
        let (lower, upper) = if side == Side::Lower { (limit, f64::INFINITY) } else { (f64::NEG_INFINITY, limit) };
        model.add_row(String::new(), Some(lit), expr, lower, upper);
    }
    model.set_objective(side == Side::Upper, scaled(goal).0);
    Some((model, integers))
}

/// Literals that describe the best solution that the floating-point search finds within a number of conflicts.
pub(super) fn propose(
    circuit: &mut Circuit,
    assumed: &[Lit],
    goal: (u32, Side),
    conflicts: u64,
    options: &Options,
    stop: &Stop,
    stats: &mut Stats,
) -> Option<Vec<Lit>> {
    let (model, integers) = approximate(circuit, assumed, goal)?;
    let mut options = options.without_progress();
    (options.exact, options.conflict_limit) = (false, Some(conflicts));
    options.outer_stop =
        stop.clone().until_short_of_memory().after_pivots(conflicts.saturating_mul(PIVOTS_PER_CONFLICT));
    let solution = model.solve(&options).ok()?;
    log::info!("the floating-point search ends {:?} at {:?}", solution.status, solution.objective);
    stats.absorb(&solution.stats);
    let (values, atoms) = (solution.values?, &circuit.atoms);
    let true_atoms = atoms.since(0).map(|lit| if values.holds(lit) { lit } else { !lit });
    let mut proposal: Vec<Lit> = true_atoms.filter(|&lit| atoms.is_relied_on(lit)).collect();
    for (variable, number) in integers {
        let value = Rational::from_double(values.numbers[number])?;
        proposal.extend(Side::BOTH.map(|side| circuit.bound(variable, side, value.clone().into())));
    }
    Some(proposal)
}
