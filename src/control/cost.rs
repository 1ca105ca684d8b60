//! The cost of one time of an unrolled problem.

use super::Norm;
use super::condition::When;
use super::signal::TRUE;
use super::unroll::{Step, Unroller};
use crate::model::{Expr, Sense};

impl Unroller<'_> {
    pub(super) fn charge(&mut self, step: &Step) {
        let (problem, time) = (self.problem, self.time);
        let applies = |when: When| when.includes(time, problem.horizon);
        let mut deviations: Vec<(When, f64, Expr)> = Vec::new();
        for (index, target) in problem.targets.iter().enumerate().filter(|(_, t)| applies(t.when) && t.weight > 0.0) {
            let reference: Expr = if self.setting.pinned.is_some() && target.moves {
                let pinned = self.variable("", (f64::NEG_INFINITY, f64::INFINITY));
                self.out.references.push((index, time, pinned));
                pinned.into()
            } else {
                target.reference.at(self.start.time.saturating_add(time)).into()
            };
            deviations.push((target.when, target.weight, step.expr(&target.expr) - reference));
        }
        match problem.norm {
            Norm::One => {
                deviations.into_iter().for_each(|(_, weight, deviation)| self.charge_largest(weight, vec![deviation]))
            }
            Norm::Quadratic => {
                deviations
                    .iter()
                    .for_each(|(_, weight, deviation)| self.cost.add_scaled(&(deviation * deviation), *weight));
            }
            Norm::Infinity => {
                for group in [When::Successors, When::Steps, When::End, When::LastStep] {
                    let members = deviations.iter().filter(|member| member.0 == group);
                    self.charge_largest(1.0, members.map(|(_, weight, deviation)| *weight * deviation).collect());
                }
            }
        }
        for (cost, _) in problem.costs.iter().filter(|cost| applies(cost.1)) {
            self.cost += step.expr(cost);
        }
        for (relation, weight, _) in problem.preferences.iter().filter(|preference| applies(preference.2)) {
            let (miss, difference) = (self.variable("", (0.0, f64::INFINITY)), step.expr(&relation.difference));
            if !matches!(relation.sense, Sense::AtLeast | Sense::Above) {
                self.row(TRUE, &difference - miss, Sense::AtMost, 0.0);
            }
            if !matches!(relation.sense, Sense::AtMost | Sense::Below) {
                self.row(TRUE, difference + miss, Sense::AtLeast, 0.0);
            }
            self.cost += *weight * miss;
        }
    }

    /// Charges `weight` times the largest magnitude among `values`.
    fn charge_largest(&mut self, weight: f64, values: Vec<Expr>) {
        let mut candidates = Vec::new();
        for value in values {
            let (least, most) = self.span(&value);
            candidates.extend((least < 0.0).then(|| -&value));
            candidates.extend((most > 0.0).then_some(value));
        }
        if let [] | [_] = candidates[..] {
            return candidates.iter().for_each(|only| self.cost.add_scaled(only, weight));
        }
        let largest = self.variable("", (0.0, f64::INFINITY));
        candidates.into_iter().for_each(|candidate| self.row(TRUE, largest - candidate, Sense::AtLeast, 0.0));
        self.cost += weight * largest;
    }
}
