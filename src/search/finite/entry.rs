//! Problems that reach the search over finite domains in another form, and are checked in their own.

use std::sync::OnceLock;

use super::{Report, Request, run};
use crate::model::finite::{Decimals, Flat, Values};
use crate::model::{Error, ErrorKind, Model, Options, Progress, Solution, Status};

pub(super) fn internal_error(fault: String) -> Error {
    Error::invalid(format!("internal error: the search proposed values by which {fault}"))
}

/// `announce` sees each solution that is better than those before it, or each of an enumeration.
pub(crate) fn solve(
    flat: &Flat,
    options: &Options,
    request: Request,
    announce: &(dyn Fn(&Values) + Sync),
) -> Result<Report, Error> {
    let Some(decimals) = Decimals::of(flat) else { return run(flat, options, request, announce) };
    let (divisor, outer, fault) = (decimals.objective_divisor(flat), options.clone(), OnceLock::new());
    let options = options.clone().on_progress(move |progress| {
        let [objective, bound] = [progress.objective, progress.bound].map(|value| value.map(|value| value / divisor));
        outer.report(&Progress { objective, bound, ..progress.clone() });
    });
    let report = run(&decimals.flat, &options, request, &|values| {
        let values = decimals.restore(values);
        flat.violation(&values).map_or_else(|| announce(&values), |violation| _ = fault.set(violation));
    })?;
    let (best, bound) =
        (report.best.as_ref().map(|best| decimals.restore(best)), report.bound.map(|bound| bound / divisor));
    fault.into_inner().map_or(Ok(Report { best, bound, ..report }), |fault| Err(internal_error(fault)))
}

/// Solves a model of integers that has global constraints. `None` for any other, and where 64 bits are too few.
pub(in crate::search) fn solve_model(model: &Model, options: &Options) -> Option<Result<Solution, Error>> {
    let (flat, assignment) = model.to_flat(&options.outer_stop)?;
    let report = match run(&flat, options, Request::default(), &|_| {}) {
        Err(error) if error.kind() == ErrorKind::Limit => return None,
        Err(error) => return Some(Err(error)),
        Ok(report) => report,
    };
    let values = report.best.as_ref().map(assignment);
    let mut solution = Solution::new(report.status(&flat));
    if values.as_ref().is_some_and(|values| model.violation(values).is_some()) {
        // A double cannot hold one of the integers.
        solution.status = Status::Unknown;
    } else {
        solution.objective = values
            .as_ref()
            .and_then(|values| model.objective_at(values))
            .filter(|_| solution.status != Status::Unbounded);
        (solution.values, solution.bound) = (values, report.bound);
    }
    Some(Ok(Solution { stats: report.stats, ..solution }))
}
