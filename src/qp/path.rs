//! Restores one pair to complementarity.
//!
//! The pair's unknown outside the basis *drives*. If an unknown of another pair blocks it, the two trade places, and
//! the partner of the blocker drives on. Convexity makes `x` and `z` of the first pair move the same way all along,
//! so the path ends at a complementary point or along a ray.

use super::{DUAL_TOLERANCE, Qp};
use crate::linalg::{Place, extend_filtered, larger, refill, smaller};

/// Which unknowns are kept feasible along a path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Keep {
    /// The reduced costs that have the right sign already.
    FeasibleDuals,
    Duals,
    Primals,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    Restored,
    /// `farkas` holds a proof.
    Infeasible,
    /// The cost falls along a ray. With [`Keep::Primals`], `primal_ray` holds it.
    Ray,
    /// The path was given up, and the factors are stale.
    Lost,
}

/// The pair to restore, and the way in which its `x` and `z` move.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    pub variable: usize,
    pub sign: f64,
    /// Whether `x` violates a bound. Otherwise `z` has the wrong sign.
    pub is_primal: bool,
}

/// An unknown that moves towards a limit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Blocker {
    unknown: usize,
    /// `None` for the driver.
    position: Option<u32>,
    /// Its change for a unit step of the driver.
    rate: f64,
    room: f64,
    tolerance: f64,
}

impl Blocker {
    #[inline(always)]
    fn step(&self) -> f64 {
        larger(self.room, 0.0) / self.rate.abs()
    }

    /// The step after which it is as good as there.
    fn early_step(&self) -> f64 {
        (self.room - 0.5 * self.tolerance) / self.rate.abs()
    }
}

impl Qp {
    pub(super) fn restore(&mut self, goal: Goal, keep: Keep) -> End {
        let size = self.size();
        let mut driver = goal.variable + if self.state.places[goal.variable] == Place::Basic { size } else { 0 };
        let mut direction = goal.sign;
        for length in 0..100 + 4 * size {
            if length % 32 == 31 && self.stop.reached() {
                break;
            }
            self.state.lu.load::<1>(&mut self.work, 0, self.system.get(driver), 1.0);
            self.state.lu.forward(&mut self.work, true, &mut self.column);
            let largest = self.column.iter().fold(1.0, |largest, solved| larger(largest, solved.1[0].abs()));
            let is_fresh = self.state.lu.updates() == 0;
            let mut blocker = self.choose_blocker(goal, keep, (driver, direction), larger(1e-9, 1e-12 * largest));
            let is_doubtful =
                blocker.is_none_or(|blocker| blocker.position.is_some() && blocker.rate.abs() < 1e-7 * largest);
            if is_doubtful && goal.is_primal && self.proves_infeasible(driver, direction, 1e-11) {
                return self.abandon(goal, driver, direction, End::Infeasible);
            }
            if is_doubtful && !is_fresh && (blocker.is_some() || keep != Keep::FeasibleDuals) {
                if !self.try_factorize() {
                    break;
                }
                continue;
            }
            if blocker.is_none() && goal.is_primal {
                blocker = self.choose_blocker(goal, keep, (driver, direction), 1e-13 * largest);
            }
            let Some(blocker) = blocker else {
                let end = match goal.is_primal {
                    true if self.proves_infeasible(driver, direction, 1e-9) => End::Infeasible,
                    true => break,
                    false => End::Ray,
                };
                if keep == Keep::Primals {
                    self.record_ray(driver, direction);
                }
                return self.abandon(goal, driver, direction, end);
            };
            if !self.take_step(goal, (driver, direction), blocker) {
                if is_fresh || !self.try_factorize() {
                    break;
                }
                continue;
            }
            if blocker.unknown % size == goal.variable {
                return End::Restored;
            }
            (driver, direction) = ((blocker.unknown + size) % (2 * size), -blocker.rate.signum());
            if length >= 8 && self.state.lu.is_worn() && !self.try_factorize() {
                break;
            }
        }
        self.state.basic.clear();
        End::Lost
    }

    /// The limit that an unknown of the goal's pair, or a driving `x`, meets at this rate.
    #[inline(always)]
    fn own_limit(&self, goal: Goal, unknown: usize, rate: f64) -> f64 {
        let state = &self.state;
        match unknown.checked_sub(self.size()) {
            Some(variable) if variable == goal.variable && !goal.is_primal => {
                (self.shifts[variable] - state.reduced_costs[variable]) * goal.sign
            }
            Some(_) => f64::INFINITY,
            None => {
                let is_violated = unknown == goal.variable && goal.is_primal;
                let bound = if (rate > 0.0) != is_violated { state.upper[unknown] } else { state.lower[unknown] };
                (bound - self.value(unknown)) * rate.signum()
            }
        }
    }

    /// Harris's ratio test. It prefers to end the path. Rates up to `noise` count as zero.
    fn choose_blocker(
        &mut self,
        goal: Goal,
        keep: Keep,
        (driver, direction): (usize, f64),
        noise: f64,
    ) -> Option<Blocker> {
        let (size, state) = (self.size(), &self.state);
        let room = self.own_limit(goal, driver, direction);
        let mut own = Blocker { unknown: driver, position: None, rate: direction, room, tolerance: 0.0 };
        let mut blockers = std::mem::take(&mut self.blockers);
        blockers.clear();
        extend_filtered(&mut blockers, self.column.len(), |index| {
            let solved = self.column[index];
            let (unknown, rate) = (state.basic[solved.0 as usize] as usize, -direction * solved.1[0]);
            let variable = if unknown < size { unknown } else { unknown - size };
            let mut blocker =
                Blocker { unknown, position: Some(solved.0), rate, room: 0.0, tolerance: 0.5 * DUAL_TOLERANCE };
            if variable == goal.variable {
                blocker.room = self.own_limit(goal, unknown, rate);
                blocker.tolerance =
                    if goal.is_primal { self.matrix.scale_tolerance(variable, self.tolerance) } else { 1e-13 };
                if rate * goal.sign > noise && blocker.early_step() < own.early_step() {
                    own = blocker;
                }
                return (blocker, false);
            }
            let blocks = if keep == Keep::Primals {
                let bound = if rate > 0.0 { state.upper[variable] } else { state.lower[variable] };
                blocker.room = (bound - self.value(variable)) * rate.signum();
                blocker.tolerance = 0.5 * self.matrix.scale_tolerance(variable, self.tolerance);
                (unknown < size) & bound.is_finite()
            } else {
                blocker.room = (self.shifts[variable] - state.reduced_costs[variable]) * 1f64.copysign(rate);
                state.places[variable].allows(-rate) & ((keep == Keep::Duals) | (blocker.room >= -DUAL_TOLERANCE))
            };
            (blocker, blocks & (rate.abs() > noise))
        });
        let relaxed =
            |blocker: &Blocker| larger(blocker.room + blocker.tolerance, 0.01 * blocker.tolerance) / blocker.rate.abs();
        let longest = blockers.iter().map(relaxed).fold(f64::INFINITY, smaller);
        let reached = blockers.iter().filter(|blocker| blocker.room <= longest * (1.0 + 1e-14) * blocker.rate.abs());
        let other = reached.max_by(|a, b| a.rate.abs().total_cmp(&b.rate.abs())).copied();
        self.blockers = blockers;
        if own.room.is_finite() && own.early_step() <= longest { Some(own) } else { other }
    }

    /// Moves to the blocker, and pivots on it. Returns false, with nothing changed, if the pivot is unsound.
    fn take_step(&mut self, goal: Goal, (driver, direction): (usize, f64), blocker: Blocker) -> bool {
        let (size, pivot) = (self.size(), -direction * blocker.rate);
        if let Some(position) = blocker.position {
            let by_row = self.state.lu.prepare_update(&mut self.work, position as usize);
            let allowed_error = if self.state.lu.updates() == 0 { 1e-3 } else { 1e-8 };
            if (by_row - pivot).abs() > allowed_error * pivot.abs() {
                return false;
            }
        }
        let (value, cost) = (self.value(goal.variable), self.state.reduced_costs[goal.variable]);
        let step = direction * blocker.step();
        if step != 0.0 {
            self.advance(step);
            match driver.checked_sub(size) {
                Some(variable) => self.state.reduced_costs[variable] += step,
                None => self.state.primal.change(driver, |primal| primal.value += step),
            }
        }
        // Only the goal's pair has a moving `x` and a nonzero `z`.
        self.state.objective +=
            0.5 * (cost + self.state.reduced_costs[goal.variable]) * (self.value(goal.variable) - value);
        if blocker.unknown < size {
            let (variable, state) = (blocker.unknown, &mut self.state);
            let (place, bound) =
                Place::nearest(state.lower[variable], state.upper[variable], state.primal.basics[variable].value);
            state.places[variable] = place;
            if blocker.room >= 0.0 {
                state.primal.change(variable, |primal| primal.value = bound);
            }
        }
        if let Some(position) = blocker.position {
            if goal.is_primal && blocker.unknown == goal.variable {
                self.update_weights(goal.variable, driver, pivot);
            }
            self.state.basic[position as usize] = driver as u32;
            self.state.lu.update(&self.work, position as usize, pivot);
            if driver < size {
                self.state.places[driver] = Place::Basic;
            }
        }
        self.pivots += 1;
        true
    }

    /// Devex's estimate of how far each basic variable moves when the active bounds do.
    fn update_weights(&mut self, leaving: usize, driver: usize, pivot: f64) {
        let (size, state) = (self.size(), &mut self.state);
        let reference = state.primal.basics[leaving].weight / (pivot * pivot);
        for solved in &self.column {
            let unknown = state.basic[solved.0 as usize] as usize;
            if unknown < size {
                let weight = smaller(reference * solved.1[0] * solved.1[0], 1e12);
                state.primal.change(unknown, |primal| primal.weight = larger(primal.weight, weight));
            }
        }
        state.primal.basics[leaving].weight = 1.0;
        if driver < size {
            state.primal.change(driver, |primal| primal.weight = reference.clamp(1.0, 1e12));
        }
    }

    /// Ends a path where it stands, with a pivot of length zero that leaves one unknown of each pair in the basis.
    fn abandon(&mut self, goal: Goal, driver: usize, direction: f64, end: End) -> End {
        let size = self.size();
        if driver % size == goal.variable {
            return end;
        }
        let unknown = goal.variable + if goal.is_primal { size } else { 0 };
        match self.column.iter().find(|solved| self.state.basic[solved.0 as usize] as usize == unknown) {
            Some(&solved) if solved.1[0].abs() > 1e-7 => {
                let rate = -direction * solved.1[0];
                let blocker = Blocker { unknown, position: Some(solved.0), rate, room: -1.0, tolerance: 0.0 };
                if !self.take_step(goal, (driver, direction), blocker) {
                    self.state.basic.clear();
                } else if !goal.is_primal {
                    self.state.places[goal.variable] = Place::Free;
                }
            }
            _ => self.state.basic.clear(),
        }
        end
    }

    /// The rate of each unknown that moves.
    fn rates(&self, driver: usize, direction: f64) -> impl Iterator<Item = (usize, f64)> {
        let basics = self
            .column
            .iter()
            .map(move |solved| (self.state.basic[solved.0 as usize] as usize, -direction * solved.1[0]));
        basics.chain([(driver, direction)])
    }

    /// Whether the change of the row multipliers along the path refutes the rows.
    fn proves_infeasible(&mut self, driver: usize, direction: f64, noise: f64) -> bool {
        let first = self.size() + self.matrix.width;
        let mut farkas = std::mem::take(&mut self.farkas);
        farkas.clear();
        farkas.extend(
            self.rates(driver, direction).filter(|rate| rate.0 >= first).map(|(z, rate)| ((z - first) as u32, -rate)),
        );
        let largest = farkas.iter().fold(0.0, |largest, entry| larger(largest, entry.1.abs()));
        farkas.iter_mut().for_each(|entry| entry.1 /= largest);
        self.farkas = farkas;
        let bounds = (&self.state.lower[..], &self.state.upper[..]);
        self.combination.refutes(&self.matrix, &self.farkas, bounds, noise)
    }

    fn record_ray(&mut self, driver: usize, direction: f64) {
        let mut ray = std::mem::take(&mut self.primal_ray);
        refill(&mut ray, self.matrix.width, 0.0);
        for (column, rate) in self.rates(driver, direction).filter(|rate| rate.0 < self.matrix.width) {
            ray[column] = rate * self.matrix.units[column];
        }
        self.primal_ray = ray;
    }
}
