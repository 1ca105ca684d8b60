//! A renewable resource, by the parts of tasks that must run (Schutt, Feydy, Stuckey and Wallace, Constraints 2011).
//!
//! A task counts with its least duration and its least usage.

use crate::finite::{Context, Fact, Outcome, Propagator, Term};

/// A push over more than so many durations is explained by one stretch of time, and not point by point.
const POINTWISE_PUSHES: i64 = 4;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Job {
    pub start: Term,
    pub duration: Term,
    pub usage: Term,
}

/// A job at the start of a call.
#[derive(Clone, Copy)]
struct Window {
    job: Job,
    earliest: i64,
    latest: i64,
    duration: i64,
    usage: i64,
}

impl Window {
    fn of(job: Job, context: &Context) -> Window {
        let [earliest, duration, usage] = [job.start, job.duration, job.usage].map(|term| context.lower(term));
        Window { job, earliest, latest: context.upper(job.start), duration, usage }
    }

    /// Whether sums of its numbers with others' fit 64 bits.
    fn is_moderate(&self) -> bool {
        self.earliest > -(1 << 60) && self.latest.max(self.duration) < 1 << 60 && self.usage < 1 << 36
    }

    fn covers(&self, from: i64, to: i64) -> bool {
        self.latest <= from && to <= self.earliest + self.duration
    }

    /// That it has its size, starts by `latest_start` and ends no sooner than `earliest_end`.
    fn facts(&self, latest_start: i64, earliest_end: i64) -> [Fact; 4] {
        let Job { start, duration, usage } = self.job;
        let placed = [start.at_most(latest_start), start.at_least(earliest_end - self.duration)];
        [placed[0], placed[1], duration.at_least(self.duration), usage.at_least(self.usage)]
    }
}

#[derive(Clone, Copy)]
struct Segment {
    from: i64,
    to: i64,
    height: i64,
}

pub(crate) struct Timetable {
    /// By falling usage at the root, so that explanations are short.
    jobs: Vec<Job>,
    capacity: Term,
    windows: Vec<Window>,
    events: Vec<(i64, i64)>,
    profile: Vec<Segment>,
    facts: Vec<Fact>,
}

impl Timetable {
    pub fn new(jobs: Vec<Job>, capacity: Term) -> Timetable {
        Timetable { jobs, capacity, windows: Vec::new(), events: Vec::new(), profile: Vec::new(), facts: Vec::new() }
    }

    /// A task with huge bounds is left out until the search has narrowed them.
    fn look(&mut self, context: &mut Context) -> Outcome {
        self.windows.clear();
        for &job in &self.jobs {
            let task = Window::of(job, context);
            if task.duration > 0 && task.is_moderate() {
                self.windows.push(task);
            } else if task.duration > 0 && task.earliest == task.latest {
                let start = [context.floor(job.start), context.ceiling(job.start)];
                return context
                    .overflow(start.into_iter().chain([job.duration, job.usage].map(|term| context.floor(term))));
            }
        }
        Ok(())
    }

    fn draw_profile(&mut self) {
        self.events.clear();
        for task in self.windows.iter().filter(|task| task.usage > 0 && task.latest < task.earliest + task.duration) {
            self.events.extend([(task.latest, task.usage), (task.earliest + task.duration, -task.usage)]);
        }
        self.events.sort_unstable_by_key(|event| event.0);
        self.profile.clear();
        let mut height = 0;
        for pair in self.events.windows(2) {
            height += pair[0].1;
            if pair[0].0 < pair[1].0 && height > 0 {
                self.profile.push(Segment { from: pair[0].0, to: pair[1].0, height });
            }
        }
    }

    /// Gathers why the tasks other than `own` use more than `limit` from `from` until `to`.
    fn explain_load(&mut self, own: usize, from: i64, to: i64, limit: i64) {
        self.facts.clear();
        let mut load = 0;
        for (place, task) in self.windows.iter().enumerate() {
            if load > limit {
                break;
            }
            if place != own && task.usage > 0 && task.covers(from, to) {
                load += task.usage;
                self.facts.extend(task.facts(from, to));
            }
        }
    }

    /// Gathers why a task of this size cannot run at any time from `from` until `to`.
    fn explain_block(&mut self, own: usize, from: i64, to: i64, capacity: i64) {
        let task = self.windows[own];
        self.explain_load(own, from, to, capacity - task.usage);
        let size = [task.job.duration.at_least(task.duration), task.job.usage.at_least(task.usage)];
        self.facts.extend(size.into_iter().chain([self.capacity.at_most(capacity)]));
    }

    /// Moves a task past the segments that have no room for it.
    fn push(&mut self, context: &mut Context, own: usize, capacity: i64) -> Outcome {
        let task @ Window { job: Job { start, .. }, duration, usage, mut earliest, mut latest } = self.windows[own];
        let blocks = |segment: &Segment| segment.height + usage > capacity && !task.covers(segment.from, segment.to);
        for place in self.profile.partition_point(|segment| segment.to <= earliest)..self.profile.len() {
            let segment @ Segment { from, to, .. } = self.profile[place];
            if from >= earliest + duration {
                break;
            }
            while blocks(&segment) && earliest < to {
                let point = (earliest + duration).min(to) - 1;
                earliest = if to - point > POINTWISE_PUSHES.saturating_mul(duration) { to } else { point + 1 };
                self.explain_block(own, point, earliest, capacity);
                self.facts.push(start.at_least(point + 1 - duration));
                if !context.holds(start.at_least(point + 1 - duration)) {
                    return Ok(());
                }
                context.infer(start.at_least(earliest), self.facts.iter().copied())?;
            }
        }
        for place in (0..self.profile.partition_point(|segment| segment.from < latest + duration)).rev() {
            let segment @ Segment { from, to, .. } = self.profile[place];
            if to <= latest {
                break;
            }
            while blocks(&segment) && latest + duration > from {
                let point = latest.max(from);
                let end = if point - from > POINTWISE_PUSHES.saturating_mul(duration) { from } else { point };
                latest = end - duration;
                self.explain_block(own, end, point + 1, capacity);
                self.facts.push(start.at_most(point));
                if !context.holds(start.at_most(point)) {
                    return Ok(());
                }
                context.infer(start.at_most(latest), self.facts.iter().copied())?;
            }
        }
        Ok(())
    }

    /// Limits the usage of a task to what is left where it must run.
    fn limit_usage(&mut self, context: &mut Context, own: usize, capacity: i64) -> Outcome {
        let task = self.windows[own];
        let end = task.earliest + task.duration;
        let shared = self.profile.iter().filter(|segment| segment.to > task.latest && segment.from < end);
        let Some(&Segment { from, height, .. }) = shared.max_by_key(|segment| segment.height) else { return Ok(()) };
        let (point, others) = (from.max(task.latest), height - task.usage);
        if context.holds(task.job.usage.at_most(capacity - others)) {
            return Ok(());
        }
        self.explain_load(own, point, point + 1, others - 1);
        self.facts.extend(&task.facts(point, point + 1)[..3]);
        self.facts.push(self.capacity.at_most(capacity));
        context.infer(task.job.usage.at_most(capacity - others), self.facts.iter().copied())
    }
}

impl Propagator for Timetable {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        self.look(context)?;
        self.draw_profile();
        context.spend(2 * self.jobs.len() + 3 * self.events.len());
        let capacity = context.upper(self.capacity);
        let Some(&peak) = self.profile.iter().max_by_key(|segment| segment.height) else { return Ok(()) };
        let (needed, middle) = (peak.height.min(capacity.saturating_add(1)), peak.from + (peak.to - peak.from - 1) / 2);
        if !context.holds(self.capacity.at_least(needed)) {
            self.explain_load(usize::MAX, middle, middle + 1, needed - 1);
            context.infer(self.capacity.at_least(needed), self.facts.iter().copied())?;
        }
        for own in (0..self.windows.len()).take_while(|_| peak.height <= capacity) {
            if context.is_stopped_after(self.windows.len()) {
                break;
            }
            let task = self.windows[own];
            if task.earliest < task.latest && task.usage + peak.height > capacity {
                context.spend(4);
                self.push(context, own, capacity)?;
            }
            if task.latest < task.earliest + task.duration && task.usage < context.upper(task.job.usage) {
                self.limit_usage(context, own, capacity)?;
            }
        }
        Ok(())
    }
}

/// The work that must be done within a window fits the resource. Times are below 2^30, and usages below 2^20.
pub(crate) struct Energy {
    pub jobs: Vec<Job>,
    pub capacity: Term,
}

impl Energy {
    /// How long a task must run within a window.
    fn overlap(task: &Window, from: i64, to: i64) -> i64 {
        (task.earliest + task.duration - from).min(to - task.latest).min(task.duration).min(to - from).max(0)
    }
}

impl Propagator for Energy {
    /// Windows run from an earliest start to a latest end. As the end moves on, the work grows piecewise linearly.
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        let windows = self.jobs.iter().map(|&job| Window::of(job, context));
        let tasks: Vec<Window> = windows.filter(|task| task.duration > 0 && task.usage > 0).collect();
        let mut starts: Vec<i64> =
            tasks.iter().filter(|task| task.earliest < task.latest).map(|task| task.earliest).collect();
        starts.sort_unstable();
        starts.dedup();
        let (capacity, mut bends) = (context.upper(self.capacity), Vec::<(i64, i64)>::new());
        for from in starts {
            bends.clear();
            for task in tasks.iter().filter(|task| task.earliest + task.duration > from) {
                let rise = task.latest.max(from);
                let length = task.duration.min(task.earliest + task.duration - from);
                bends.extend([(rise, task.usage), (rise + length, -task.usage)]);
            }
            bends.sort_unstable_by_key(|bend| bend.0);
            context.spend(tasks.len() / 2 + 3 * bends.len());
            let (mut to, mut slope, mut excess) = (from, -capacity, 0);
            for &(time, change) in &bends {
                excess += slope * (time - to);
                (to, slope) = (time, slope + change);
                if excess > 0 {
                    let mut facts = vec![context.ceiling(self.capacity)];
                    for task in &tasks {
                        let overlap = Energy::overlap(task, from, to);
                        if overlap * task.usage < excess {
                            excess -= overlap * task.usage;
                        } else {
                            facts.extend(task.facts(to - overlap, from + overlap));
                        }
                    }
                    return context.fail(facts);
                }
            }
        }
        Ok(())
    }
}
