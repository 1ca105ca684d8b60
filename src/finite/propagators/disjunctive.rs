//! One machine: overload, edge finding, detectable precedences and not-first/not-last, each in O(n log n)
//! (Vilím, CPAIOR 2004). A task counts with its least duration. All bounds are below 2^40.

use super::theta::Theta;
use crate::finite::{Context, Fact, Outcome, Propagator, Term};
use crate::model::Lit;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Activity {
    pub start: Term,
    pub duration: Term,
    pub present: Lit,
}

/// An activity at the start of a pass. With time reversed, `start` is its negated end.
#[derive(Clone, Copy)]
struct Window {
    activity: Activity,
    start: Term,
    earliest: i64,
    latest: i64,
    length: i64,
    is_present: bool,
}

impl Window {
    fn earliest_end(&self) -> i64 {
        self.earliest + self.length
    }

    fn deadline(&self) -> i64 {
        self.latest + self.length
    }

    /// That it has its length, and starts within the given bounds.
    fn facts(&self, earliest: Option<i64>, latest: Option<i64>) -> impl Iterator<Item = Fact> + use<> {
        let present = self.is_present.then_some(self.activity.present.into());
        let bounds = [earliest.map(|time| self.start.at_least(time)), latest.map(|time| self.start.at_most(time))];
        [Some(self.activity.duration.at_least(self.length)), present].into_iter().chain(bounds).flatten()
    }
}

#[derive(Default)]
pub(crate) struct Sequencing {
    activities: Vec<Activity>,
    /// By rising earliest start, as the leaves of the tree are.
    windows: Vec<Window>,
    tree: Theta,
    by_latest: Vec<usize>,
    order: Vec<usize>,
    facts: Vec<Fact>,
}

impl Propagator for Sequencing {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        for is_reversed in [false, true] {
            self.look(context, is_reversed);
            if self.windows.len() < 2 {
                break;
            }
            context.spend(6 * self.windows.len() * self.windows.len().ilog2() as usize);
            self.find_edges(context)?;
            self.detect_precedences(context)?;
            self.forbid_last(context)?;
        }
        Ok(())
    }
}

impl Sequencing {
    pub fn new(activities: Vec<Activity>) -> Sequencing {
        Sequencing { activities, ..Sequencing::default() }
    }

    fn look(&mut self, context: &Context, is_reversed: bool) {
        self.windows.clear();
        for &activity in self.activities.iter().filter(|activity| !context.is_false(activity.present)) {
            let (length, is_present) = (context.lower(activity.duration), context.is_true(activity.present));
            let start = if is_reversed { -(activity.start + length) } else { activity.start };
            let (earliest, latest) = (context.lower(start), context.upper(start));
            self.windows.extend((length > 0).then_some(Window {
                activity,
                start,
                earliest,
                latest,
                length,
                is_present,
            }));
        }
        self.windows.sort_unstable_by_key(|task| task.earliest);
        self.by_latest.clear();
        self.by_latest.extend((0..self.windows.len()).filter(|&leaf| self.windows[leaf].is_present));
        self.by_latest.sort_unstable_by_key(|&leaf| self.windows[leaf].latest);
    }

    /// Empties the tree, and orders the tasks.
    fn begin(&mut self, key: impl Fn(&Window) -> i64) {
        self.tree.clear(self.windows.len());
        self.order.clear();
        self.order.extend(0..self.windows.len());
        self.order.sort_unstable_by_key(|&leaf| key(&self.windows[leaf]));
    }

    fn insert(&mut self, leaf: usize) {
        self.tree.insert(leaf, self.windows[leaf].earliest, self.windows[leaf].length);
    }

    /// Gathers that the tasks of the tree from leaf `first` on start no sooner than it, and no later than `latest` says.
    fn gather(&mut self, first: usize, latest: impl Fn(&Window) -> i64) {
        for task in self.tree.members_from(first).map(|leaf| &self.windows[leaf]) {
            self.facts.extend(task.facts(Some(self.windows[first].earliest), Some(latest(task))));
        }
    }

    /// A task that does not fit in with those due by some time ends after them all, or is absent if it is due too.
    fn find_edges(&mut self, context: &mut Context) -> Outcome {
        self.begin(|task| -task.deadline());
        for (leaf, task) in self.windows.iter().enumerate() {
            let insert = if task.is_present { Theta::insert } else { Theta::insert_grey };
            insert(&mut self.tree, leaf, task.earliest, task.length);
        }
        for place in 0..self.order.len() {
            let (last, deadline) = (self.order[place], self.windows[self.order[place]].deadline());
            if self.tree.end() > deadline {
                let too_soon = self.tree.end() - 1;
                self.gather(self.tree.critical(), |task| too_soon - task.length);
                return context.fail(self.facts.drain(..));
            }
            while self.tree.grey_end() > deadline {
                if context.is_stopped_after(self.windows.len()) {
                    return Ok(());
                }
                let ((first, grey), too_soon) = (self.tree.grey_critical(), self.tree.grey_end() - 1);
                let (task, from) = (self.windows[grey], self.windows[first].earliest);
                if !task.is_present {
                    self.gather(first, |task| too_soon - task.length);
                    self.facts.extend(task.facts(Some(from), Some(too_soon - task.length)));
                    context.infer(!task.activity.present, self.facts.drain(..))?;
                } else if self.tree.end() > context.lower(task.start) {
                    self.gather(first, |task| too_soon - task.length);
                    self.gather(self.tree.critical(), |task| too_soon - task.length);
                    self.facts.extend(task.facts(Some(from), None));
                    context.infer(task.start.at_least(self.tree.end()), self.facts.drain(..))?;
                }
                self.tree.remove(grey);
            }
            match self.windows[last] {
                task if task.is_present => self.tree.insert_grey(last, task.earliest, task.length),
                _ => self.tree.remove(last),
            }
        }
        Ok(())
    }

    /// Calls `rule` for each present task by rising `key`, with the others that start before that in the tree.
    fn sweep(
        &mut self,
        context: &mut Context,
        key: fn(&Window) -> i64,
        rule: impl Fn(&mut Sequencing, &mut Context, Window) -> Outcome,
    ) -> Outcome {
        self.begin(key);
        let mut next = 0;
        for place in 0..self.order.len() {
            let (leaf, task) = (self.order[place], self.windows[self.order[place]]);
            while let Some(&other) = self.by_latest.get(next).filter(|&&other| self.windows[other].latest < key(&task))
            {
                self.insert(other);
                next += 1;
            }
            if !task.is_present || self.tree.end() <= task.earliest {
                continue;
            }
            if context.is_stopped_after(self.windows.len()) {
                break;
            }
            let is_inside = self.tree.contains(leaf);
            if is_inside {
                self.tree.remove(leaf);
            }
            rule(self, context, task)?;
            if is_inside {
                self.insert(leaf);
            }
        }
        Ok(())
    }

    /// A task follows all that must start before it can end.
    fn detect_precedences(&mut self, context: &mut Context) -> Outcome {
        self.sweep(context, Window::earliest_end, |own, context, task| {
            if own.tree.end() <= context.lower(task.start) {
                return Ok(());
            }
            let (first, latest) = own.critical_latest();
            own.gather(first, |_| latest);
            own.facts.extend(task.facts(Some(latest + 1 - task.length), None));
            context.infer(task.start.at_least(own.tree.end()), own.facts.drain(..))
        })
    }

    /// A task that cannot follow all of a set ends before one of them starts.
    fn forbid_last(&mut self, context: &mut Context) -> Outcome {
        self.sweep(context, Window::deadline, |own, context, task| {
            if own.tree.end() <= task.latest {
                return Ok(());
            }
            let (first, latest) = own.critical_latest();
            own.gather(first, |_| latest);
            own.facts.extend(task.facts(None, Some(own.tree.end() - 1)));
            context.infer(task.start.at_most(latest - task.length), own.facts.drain(..))
        })
    }

    /// The critical leaf, and the last of the latest starts from it on.
    fn critical_latest(&self) -> (usize, i64) {
        let first = self.tree.critical();
        (first, self.tree.members_from(first).map(|leaf| self.windows[leaf].latest).fold(i64::MIN, i64::max))
    }
}
