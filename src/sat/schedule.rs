//! When to restart, reduce, rephase and switch modes. All of it goes by counted work, so that a run repeats.

/// How the search decides and restarts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    /// Another loop drives the steps: VSIDS, and restarts by glue at a moderate pace.
    Stepped,
    /// For refutations: move-to-front and rapid restarts.
    Focused,
    /// For solutions: VSIDS, target phases and rare restarts.
    Stable,
}

/// An exponential moving average that is a plain mean until its window has filled.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Average {
    pub value: f64,
    samples: f64,
}

impl Average {
    #[inline]
    pub fn add(&mut self, sample: f64, window: f64) {
        self.samples = (self.samples + 1.0).min(window);
        self.value += (sample - self.value) / self.samples;
    }
}

/// Something that comes up at ever longer intervals of conflicts.
#[derive(Clone, Copy, Debug)]
pub(super) struct Timer {
    pub due: u64,
    pub count: u64,
}

impl Timer {
    pub const fn at(due: u64) -> Timer {
        Timer { due, count: 0 }
    }

    /// Waits `base * n * log10(n + 9)^power` conflicts, the n-th time.
    pub fn wait(&mut self, conflicts: u64, base: f64, power: i32) {
        self.count += 1;
        let count = self.count as f64;
        self.due = conflicts + (base * count * (count + 9.0).log10().powi(power)) as u64;
    }
}

const STABLE_RESTART_UNIT: u64 = 1024;
const STEPPED_RESTART_GAP: u64 = 30;
const THEORY_RESTART_GAP: u64 = 100;
const RESTART_MARGIN: f64 = 1.1;

#[derive(Clone, Debug, Default)]
pub(super) struct Averages {
    fast_glue: Average,
    slow_glue: Average,
    pub decisions_per_conflict: Average,
}

#[derive(Clone, Debug)]
pub(super) struct Schedule {
    pub mode: Mode,
    /// Set where other threads cover the other mode.
    pub keeps_mode: bool,
    /// Apart for the stable mode and the others.
    averages: [Averages; 2],
    stepped_gap: u64,
    last_restart: u64,
    restarts: u64,
    /// Knuth's reluctant doubling, which yields the Luby sequence in its second part.
    luby: (u64, u64),
    last_decisions: u64,
    pub reduce: Timer,
    pub rephase: Timer,
    /// The end of a focused stretch. The stable one after it gets as many ticks.
    focus: Timer,
    mode_start_ticks: u64,
    stable_ticks: u64,
}

impl Default for Schedule {
    fn default() -> Schedule {
        Schedule {
            mode: Mode::Stepped,
            keeps_mode: false,
            averages: Default::default(),
            stepped_gap: STEPPED_RESTART_GAP,
            last_restart: 0,
            restarts: 0,
            luby: (1, 1),
            last_decisions: 0,
            reduce: Timer::at(1000),
            rephase: Timer::at(1000),
            focus: Timer::at(1000),
            mode_start_ticks: 0,
            stable_ticks: 0,
        }
    }
}

impl Schedule {
    pub fn favour_theory(&mut self) {
        (self.keeps_mode, self.stepped_gap) = (true, THEORY_RESTART_GAP);
    }

    pub fn averages(&self) -> &Averages {
        &self.averages[usize::from(self.mode == Mode::Stable)]
    }

    pub fn note_conflict(&mut self, glue: u32, decisions: u64) {
        let averages = &mut self.averages[usize::from(self.mode == Mode::Stable)];
        averages.fast_glue.add(f64::from(glue), 33.0);
        averages.slow_glue.add(f64::from(glue), 1e5);
        averages.decisions_per_conflict.add((decisions - self.last_decisions) as f64, 1e5);
        self.last_decisions = decisions;
    }

    /// Whether to restart now. Says yes once for each restart.
    #[inline]
    pub fn take_restart(&mut self, conflicts: u64) -> bool {
        let waited = conflicts - self.last_restart;
        let glue_is_high = || self.averages().fast_glue.value > RESTART_MARGIN * self.averages().slow_glue.value;
        let due = match self.mode {
            Mode::Stable => waited >= STABLE_RESTART_UNIT * self.luby.1,
            Mode::Focused => waited > 0 && glue_is_high() && waited >= u64::from((self.restarts + 10).ilog10()),
            Mode::Stepped => waited >= self.stepped_gap && glue_is_high(),
        };
        if due {
            self.last_restart = conflicts;
            self.restarts += 1;
            if self.mode == Mode::Stable {
                let (run, length) = self.luby;
                self.luby = if run & run.wrapping_neg() == length { (run + 1, 1) } else { (run, 2 * length) };
            }
        }
        due
    }

    #[inline]
    pub fn switch_due(&self, conflicts: u64, ticks: u64) -> bool {
        match self.mode {
            _ if self.keeps_mode => false,
            Mode::Stable => ticks - self.mode_start_ticks >= self.stable_ticks,
            Mode::Focused | Mode::Stepped => conflicts >= self.focus.due,
        }
    }

    /// Sets the length of the next stretch, and returns its mode.
    pub fn plan_switch(&mut self, conflicts: u64, ticks: u64) -> Mode {
        self.stable_ticks = ticks - self.mode_start_ticks;
        (self.mode_start_ticks, self.last_restart, self.luby) = (ticks, conflicts, (1, 1));
        if self.mode == Mode::Stable {
            self.focus.wait(conflicts, 1000.0, 4);
            Mode::Focused
        } else {
            Mode::Stable
        }
    }
}
