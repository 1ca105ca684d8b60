//! Resources and machines. The order of each two tasks of a machine is a literal for the search to branch on.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;

use crate::finite::propagators::{Activity, Energy, Job, Sequencing, Timetable};
use crate::finite::term::Side;
use crate::finite::{Engine, FALSE, Priority, TRUE, Term};
use crate::model::Lit;
use crate::model::finite::{Int, Task};

/// A machine with more tasks has no literals for their orders.
const ORDERED_TASKS: usize = 500;
/// The energy of a resource is checked if it has at most so many tasks.
const ENERGY_TASKS: usize = 130;
/// Machines are looked for among at most so many pairs of tasks.
const SEARCHED_PAIRS: usize = 200_000;

/// A start and a fixed duration.
type Interval = (Side, i64);

/// The conditional precedences so far.
#[derive(Default)]
pub(super) struct Orders {
    /// `guard -> to >= from + gap`, as the gap by the guard, `from` and `to`.
    gaps: HashMap<(Lit, Side, Side), i64>,
    /// The pairs of which one or the other comes first, and whether they are known to share a machine.
    pairs: BTreeMap<[Interval; 2], bool>,
}

impl Orders {
    pub fn record(&mut self, from: Side, to: Side, gap: i64, guard: Lit) {
        let (from, to) = if from.is_negated() { (-to, -from) } else { (from, to) };
        if guard == TRUE || gap <= 0 || from.is_negated() || to.is_negated() {
            return;
        }
        let gap = *self.gaps.entry((guard, from, to)).and_modify(|known| *known = gap.max(*known)).or_insert(gap);
        if let Some(&back) = self.gaps.get(&(!guard, to, from)) {
            self.pairs.entry(ordered((from, gap), (to, back))).or_default();
        }
    }
}

fn ordered(a: Interval, b: Interval) -> [Interval; 2] {
    [a.min(b), a.max(b)]
}

impl Engine {
    fn is_moderate(&self, term: Term) -> bool {
        self.lower(term) > -(1 << 40) && self.upper(term) < 1 << 40
    }

    pub(super) fn post_disjunctive(&mut self, tasks: &[(Int, Int)], strict: bool) {
        let mut activities = Vec::new();
        for &(start, duration) in tasks {
            let [start, duration] = [start, duration].map(|var| self.term(var));
            self.require(duration.at_least(0));
            activities.push(Activity {
                start,
                duration,
                present: if strict { TRUE } else { self.literal(duration.at_least(1)) },
            });
        }
        self.add_machine(activities);
    }

    fn add_machine(&mut self, mut activities: Vec<Activity>) {
        activities.retain(|activity| activity.present != FALSE);
        let has_instants = activities.iter().any(|task| task.present == TRUE && self.lower(task.duration) == 0);
        if activities.len() > ORDERED_TASKS && !has_instants {
            let job = |task: &Activity| Job {
                start: task.start,
                duration: task.duration,
                usage: self.indicator(task.present),
            };
            let jobs = activities.iter().map(job).collect();
            self.add_timetable(jobs, Term::constant(1));
        } else {
            for (place, &one) in activities.iter().enumerate() {
                if self.is_stopped() {
                    return;
                }
                activities[..place].iter().for_each(|&other| self.add_order(other, one));
            }
        }
        self.add_sequencing(activities);
    }

    fn add_sequencing(&mut self, mut activities: Vec<Activity>) {
        activities.retain(|task| self.is_moderate(task.start) && self.is_moderate(task.duration));
        if activities.len() > 2 {
            let terms: Vec<Term> = activities.iter().flat_map(|task| [task.start, task.duration]).collect();
            let literals: Vec<Lit> = activities.iter().map(|task| task.present).collect();
            self.add_propagator(Sequencing::new(activities), Priority::Redundant, terms, literals);
        }
    }

    fn add_order(&mut self, a: Activity, b: Activity) {
        let end = |task: Activity| i128::from(self.upper(task.start)) + i128::from(self.upper(task.duration));
        if end(a) <= self.lower(b.start).into() || end(b) <= self.lower(a.start).into() {
            return;
        }
        let interval =
            |task: Activity| Some((task.start.side, self.fixed(task.duration).filter(|_| task.start.offset == 0)?));
        let pair = interval(a).zip(interval(b)).map(|(a, b)| ordered(a, b));
        if pair.is_none_or(|pair| !self.notes.orders.pairs.contains_key(&pair)) {
            let before = self.add_boolean();
            let after = if a.present == TRUE && b.present == TRUE { !before } else { self.add_boolean() };
            self.add_clause([!a.present, !b.present, before, after]);
            for (first, second, guard) in [(a, b, before), (b, a, after)] {
                [a.present, b.present].into_iter().for_each(|present| self.add_clause([!guard, present]));
                self.add_at_most(&[(1, first.start), (1, first.duration), (-1, second.start)], 0, guard);
            }
            self.add_clause([!before, !after]);
        }
        pair.and_then(|pair| self.notes.orders.pairs.get_mut(&pair)).into_iter().for_each(|is_known| *is_known = true);
    }

    /// Finds the machines that a model has written as pairs of precedences, by growing cliques greedily.
    pub(super) fn find_machines(&mut self) {
        let mut pairs = std::mem::take(&mut self.notes.orders.pairs);
        let mut neighbours: BTreeMap<Interval, BTreeSet<Interval>> = BTreeMap::new();
        for &[a, b] in pairs.keys().take(SEARCHED_PAIRS) {
            neighbours.entry(a).or_default().insert(b);
            neighbours.entry(b).or_default().insert(a);
        }
        let mut room = 2 * neighbours.len();
        for pair in pairs.keys().copied().take(SEARCHED_PAIRS).collect::<Vec<_>>() {
            if pairs[&pair] || room == 0 || self.is_stopped() {
                continue;
            }
            let mut clique = pair.to_vec();
            for &other in neighbours[&pair[0]].intersection(&neighbours[&pair[1]]) {
                clique.extend(clique.iter().all(|member| neighbours[&other].contains(member)).then_some(other));
            }
            for (place, &one) in clique.iter().enumerate() {
                pairs.extend(clique[..place].iter().map(|&other| (ordered(one, other), true)));
            }
            if clique.len() >= 5 {
                room = room.saturating_sub(clique.len());
                let activity = |(start, length): Interval| Activity {
                    start: start.into(),
                    duration: Term::constant(length),
                    present: TRUE,
                };
                self.add_sequencing(clique.into_iter().map(activity).collect());
            }
        }
    }

    pub(super) fn post_cumulative(&mut self, tasks: &[Task], capacity: Int) {
        let (capacity, mut jobs) = (self.term(capacity), Vec::new());
        for task in tasks {
            let [start, duration, usage] = [task.start, task.duration, task.usage].map(|var| self.term(var));
            [duration, usage, capacity].into_iter().for_each(|term| self.require(term.at_least(0)));
            let runs = self.literal(duration.at_least(1));
            self.add_at_most(&[(1, usage), (-1, capacity)], 0, runs);
            jobs.extend((runs != FALSE && self.upper(usage) > 0).then_some(Job { start, duration, usage }));
        }
        jobs.sort_by_key(|job| -self.lower(job.usage));
        let least = |job: &Job| i128::from(self.lower(job.usage).max(1));
        let clashing =
            1 + jobs.windows(2).take_while(|two| least(&two[0]) + least(&two[1]) > self.upper(capacity).into()).count();
        if clashing >= jobs.len().min(3) {
            let activity = |job: &Job| {
                let [runs, uses] = [job.duration, job.usage].map(|term| self.literal(term.at_least(1)));
                Activity { start: job.start, duration: job.duration, present: self.conjunction(runs, uses) }
            };
            let activities = jobs.iter().take(clashing).map(activity).collect();
            self.add_machine(activities);
        }
        if clashing < jobs.len() {
            self.add_timetable(jobs, capacity);
        }
    }

    fn add_timetable(&mut self, jobs: Vec<Job>, capacity: Term) {
        let terms: Vec<Term> =
            jobs.iter().flat_map(|job| [job.start, job.duration, job.usage]).chain([capacity]).collect();
        jobs.iter().for_each(|job| self.reasoner.store.variables[job.start.side.var()].is_time = true);
        let is_small = |job: &Job| {
            [job.start, -job.start, job.duration].iter().all(|&term| self.upper(term) < 1 << 30)
                && self.upper(job.usage) < 1 << 20
        };
        if jobs.len() <= ENERGY_TASKS && jobs.iter().all(is_small) && self.upper(capacity) < 1 << 20 {
            self.add_propagator(
                Energy { jobs: jobs.clone(), capacity },
                Priority::Redundant,
                terms.iter().copied(),
                [],
            );
        }
        self.add_propagator(Timetable::new(jobs, capacity), Priority::Costly, terms, []);
    }
}
