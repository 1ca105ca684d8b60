//! Solves the cases that bytes describe, and holds each answer to what `docs/guarantees.md` promises.

use std::time::Duration;

use farkas::{Model, Options, Solution, Solver, Status, Strategy};

use crate::case::{Case, Handles, Literal, Rule, Scale};
use crate::dice::Dice;

/// No proof may overlook a solution within this distance of 0.
const REACH: f64 = 1e9;
const TOLERANCE: f64 = 1e-6;
const PATIENCE: Duration = Duration::from_secs(20);

fn options(dice: &mut Dice) -> Options {
    let others = [Strategy::NoLpToSat, Strategy::NoSatToLp, Strategy::Baseline];
    let strategy = if dice.one_in(4) { dice.pick(&others) } else { Strategy::Full };
    Options::new().time_limit(PATIENCE).strategy(strategy).seed(dice.below(4) as u64)
}

/// A solution may use the tolerance, so it can beat the exact optimum. A proof must cover every exact solution.
fn check_verdict(case: &Case, solution: &Solution) -> Result<(), String> {
    let (least, status) = (case.least_cost(REACH), solution.status());
    let as_cost = |value: f64| if case.maximise { -value } else { value };
    let is_past = |cost: f64| cost > least + 3.0 * TOLERANCE * least.abs().max(1.0);
    let is_wrong = match status {
        Status::Unsat => least.is_finite(),
        Status::Unbounded => {
            let loose = case.loosened(TOLERANCE);
            loose.least_cost(1e60) >= loose.least_cost(1e50)
        }
        Status::Optimal => is_past(as_cost(solution.objective().unwrap())),
        _ => case.scale == Scale::Plain && solution.stats().seconds < PATIENCE.as_secs_f64(),
    };
    if is_wrong || solution.bound().map(as_cost).is_some_and(is_past) {
        let (objective, bound) = (solution.objective(), solution.bound());
        return Err(format!("{status:?} at {objective:?}, bound {bound:?}, but the optimum is {}", as_cost(least)));
    }
    Ok(())
}

fn check_values(case: &Case, handles: &Handles, solution: &Solution) -> Result<(), String> {
    let values = (0..case.columns.len()).map(|column| solution.value(handles.column(column)));
    let Some(values) = values.collect::<Option<Vec<f64>>>() else {
        let needs_none = matches!(solution.status(), Status::Unsat | Status::Unknown);
        return if needs_none { Ok(()) } else { Err("the solution has no values".into()) };
    };
    let within = |value: f64, lower: f64, upper: f64| {
        value >= lower - TOLERANCE * lower.abs().max(1.0) && value <= upper + TOLERANCE * upper.abs().max(1.0)
    };
    let holds = |&(boolean, sign): &Literal| (values[boolean] == 1.0) == sign;
    let count = |literals: &[Literal]| literals.iter().filter(|literal| holds(literal)).count();
    let is_zero = |column: usize| within(values[column], 0.0, 0.0);
    let is_met = |rule: &Rule| match *rule {
        Rule::Clause(ref literals) => count(literals) > 0,
        Rule::Odd(ref literals) => count(literals) % 2 == 1,
        Rule::AtMost(most, ref literals) => count(literals) <= most,
        Rule::Sos(a, b) => is_zero(a) || is_zero(b),
        Rule::Semi(column, lower, upper) => is_zero(column) || within(values[column], lower, upper),
        Rule::Row(ref row) => {
            let sum = row.weights.iter().zip(&values).map(|(weight, value)| weight * value).sum();
            !row.guard.as_ref().is_none_or(holds) || within(sum, row.lower, row.upper)
        }
    };
    let in_range =
        case.columns.iter().zip(&values).all(|(column, &value)| {
            within(value, column.lower, column.upper) && (!column.integer || value.fract() == 0.0)
        });
    if in_range && case.rules.iter().all(is_met) { Ok(()) } else { Err(format!("{values:?} is no solution")) }
}

/// Puts the case, as an `.hcnf` file, under a complaint.
fn showing(case: &Case, outcome: Result<(), String>) -> Result<(), String> {
    outcome.map_err(|complaint| format!("c {complaint}\n{}", case.build().0.to_text("hcnf").unwrap()))
}

fn check(case: &Case, handles: &Handles, solution: &Solution) -> Result<(), String> {
    showing(case, check_values(case, handles, solution).and_then(|()| check_verdict(case, solution)))
}

pub fn solve_once(dice: &mut Dice, scale: Scale) -> Result<Status, String> {
    let (options, case) = (options(dice), Case::draw(dice, scale));
    let (model, handles) = case.build();
    let solution = model.solve(&options).unwrap();
    check(&case, &handles, &solution).map(|()| solution.status())
}

/// Wherever `stopping_after` ends a run, its answer and its bound hold, and so do the solver's later answers.
pub fn solve_stopped(dice: &mut Dice, stopping_after: fn(Options, u32) -> Options) -> Result<Status, String> {
    let (options, case) = (options(dice).exact(dice.one_in(5)), Case::draw(dice, Scale::Plain).in_whole_numbers());
    let (mut lenient, (model, handles)) = (case.clone(), case.build());
    // At this scale, an answer may stay open.
    lenient.scale = Scale::Mixed;
    let first = model.solve(&stopping_after(options.clone(), dice.magnitude() / 8)).unwrap();
    check(&lenient, &handles, &first)?;
    let mut solver = Solver::new(model, options.clone());
    for _ in 0..3 {
        solver.set_options(stopping_after(options.clone(), dice.magnitude() / 8));
        check(&lenient, &handles, &solver.solve().unwrap())?;
    }
    solver.set_options(options);
    check(&case, &handles, &solver.solve().unwrap()).map(|()| first.status())
}

/// In rational arithmetic there is no tolerance and no `unknown`, however wide the numbers.
pub fn solve_exactly(dice: &mut Dice) -> Result<Status, String> {
    let scale = dice.pick(&[Scale::Plain, Scale::Mixed]);
    let case = Case::draw(dice, scale).in_whole_numbers();
    let solution = case.build().0.solve(&Options::new().exact(true).time_limit(PATIENCE)).unwrap();
    // No vertex lies this far out.
    let [least, further] = [1e100, 1e110].map(|reach| case.least_cost(reach));
    let (status, cost) =
        (solution.status(), solution.objective().map(|value| if case.maximise { -value } else { value }));
    let is_right = match status {
        Status::Unsat => least.is_infinite(),
        Status::Unbounded => further < least,
        Status::Optimal | Status::Sat => further == least && (cost.unwrap_or(0.0) - least).abs() <= 1e-14 * least.abs(),
        _ => false,
    };
    let complaint = format!("{status:?} at a cost of {cost:?} in exact arithmetic, but the least is {least}");
    showing(&case, if is_right { Ok(()) } else { Err(complaint) }).map(|()| status)
}

/// What is written and read again has the optimum of the original.
pub fn solve_exported(dice: &mut Dice) -> Result<(), String> {
    let (formats, case) = ([(); 2].map(|()| dice.pick(&["hcnf", "lp", "mps"])), Case::draw(dice, Scale::Plain));
    let model = formats.iter().fold(case.build().0, |model, format| {
        let text = model.to_text(format).unwrap();
        Model::parse(&text).unwrap_or_else(|error| panic!("{error} in\n{text}"))
    });
    let solution = model.solve(&Options::new().time_limit(PATIENCE)).unwrap();
    // A file that has lost a rule shows in an optimum that is too good.
    let cost = solution.objective().map(|value| if case.maximise { -value } else { value });
    let complaint = match cost.filter(|&cost| cost + 1e-3 * cost.abs().max(1.0) < case.least_cost(REACH)) {
        Some(cost) if case.build().0.solve(&Options::new()).unwrap().objective() != solution.objective() => {
            Err(format!("the cost {cost} is too good"))
        }
        _ => check_verdict(&case, &solution),
    };
    showing(&case, complaint.map_err(|complaint| format!("through {formats:?}: {complaint}")))
}

/// One solver takes assumptions, pins, hints, new rules, new costs and new options in any order.
pub fn solve_incrementally(dice: &mut Dice, scale: Scale) -> Result<(), String> {
    let mut case = Case::draw(dice, scale);
    let (model, handles) = case.build();
    let (mut solver, mut pins) = (Solver::new(model, options(dice)), Vec::<(usize, f64)>::new());
    for call in 0..2 + dice.below(5) {
        let column = case.number(dice);
        match dice.below(8) {
            0..4 => {
                let value = dice.between(-2, 3);
                pins.retain(|pin| pin.0 != column);
                solver.unfix(handles.number(column));
                if !dice.one_in(3) {
                    pins.push((column, value));
                    solver.fix(handles.number(column), value);
                }
            }
            4 => {
                solver.suggest(handles.literal(case.literal(dice)));
                solver.suggest_value(handles.number(column), dice.between(-9, 9) / 2.0);
            }
            5 => {
                let rule = case.rule(dice);
                handles.state(&rule, solver.model_mut());
                case.rules.push(rule);
            }
            6 => {
                case.columns[column].cost = dice.between(-5, 5);
                case.set_objective(&handles, solver.model_mut());
            }
            _ => solver.set_options(options(dice)),
        }
        let mut assumed = dice.several(0, 3, |dice| case.literal(dice));
        let under = |assumed: &[Literal]| {
            case.pinned(assumed.iter().map(|&(boolean, sign)| (boolean, f64::from(sign))).chain(pins.iter().copied()))
        };
        let literals: Vec<_> = assumed.iter().map(|&literal| handles.literal(literal)).collect();
        let solution = solver.solve_assuming(&literals).unwrap();
        if solution.status() == Status::Unsat {
            assumed.retain(|&literal| solution.core().contains(&handles.literal(literal)));
        }
        check(&under(&assumed), &handles, &solution)
            .map_err(|complaint| format!("c call {call} assumes {literals:?} and pins {pins:?}\n{complaint}"))?;
    }
    Ok(())
}
