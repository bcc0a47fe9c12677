//! How `auto` shares a job between the CPU and a GPU: by timing each way on the job itself.
//!
//! No rule can know whether a job is bound by its kernels, its slices, the bus or its output. So the CPU starts at
//! once, a GPU is opened beside it if enough of the job is left, and each other plan gets a short trial. The job goes
//! on under the plan that delivered the most cells a second. A trial is held only if it is a small share of what is left.

/// The shortest trial, in seconds: long beside a tile, and beside the system's time slices.
pub(super) const TRIAL: f64 = 0.1;

/// A trial needs this many times its length to be left; four times as much if the one before it has just lost.
const LEFT_PER_TRIAL: f64 = 10.0;

/// Rounds are at least this many trials' lengths apart.
const ROUND_GAP: f64 = 100.0;

/// A plan must be this much faster to take over.
const MARGIN: f64 = 1.05;

/// Three workers keep a GPU busy: one packs, one computes, one reads back.
pub(super) const LEAST_FEEDERS: usize = 3;

/// A GPU's tiles are sized to take this long, so that a slow one holds up neither the output nor the end.
const GPU_TILE_SECONDS: f64 = 0.02;
pub(super) const FIRST_GPU_TILE: usize = 1 << 15;
const LEAST_GPU_TILE: f64 = 4096.0;

/// Who prices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Plan {
    Cpu,
    /// Every core, and the fewest feeders.
    Both,
    /// Every feeder.
    Gpu,
}

/// What a worker prices on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Seat {
    Core,
    /// One of those that feed the GPU, by number.
    Feeder(usize),
}

/// A tile in progress.
#[derive(Clone, Copy)]
pub(super) struct Ticket {
    seat: Seat,
    cells: usize,
    plan: Plan,
    since: f64,
}

/// The tiles that one measurement has seen.
#[derive(Default)]
struct Window {
    since: f64,
    cells: u64,
    slowest_tile: f64,
    has_gpu_tile: bool,
}

/// Times are in seconds from the start of the run.
pub(super) struct Policy {
    trial: f64,
    cells_left: u64,
    plan: Plan,
    best: Plan,
    /// By plan: the cells a second when it last ran, and its cells in progress.
    rates: [f64; 3],
    in_progress: [u64; 3],
    window: Window,
    has_gpu: bool,
    /// The plans that this round has yet to try, the next one last.
    untried: Vec<Plan>,
    next_round: f64,
    gpu_tile: usize,
}

impl Policy {
    pub fn new(cells: u64, trial: f64) -> Self {
        Self {
            trial,
            cells_left: cells,
            plan: Plan::Cpu,
            best: Plan::Cpu,
            rates: [0.0; 3],
            in_progress: [0; 3],
            window: Window::default(),
            has_gpu: false,
            untried: Vec::new(),
            next_round: 0.0,
            gpu_tile: FIRST_GPU_TILE,
        }
    }

    pub fn plan(&self) -> Plan {
        self.plan
    }

    pub fn admits(&self, seat: Seat) -> bool {
        match (self.plan, seat) {
            (Plan::Cpu | Plan::Both, Seat::Core) | (Plan::Gpu, Seat::Feeder(_)) => true,
            (Plan::Both, Seat::Feeder(number)) => number < LEAST_FEEDERS,
            _ => false,
        }
    }

    /// The most cells for the GPU's next tile.
    pub fn gpu_tile(&self) -> usize {
        self.gpu_tile
    }

    /// Whether a trial could still be held after a start of this many seconds.
    pub fn has_time_for(&self, start_up: f64) -> bool {
        self.seconds_left() >= start_up + LEFT_PER_TRIAL * self.trial
    }

    /// 0 until there is a measurement.
    fn seconds_left(&self) -> f64 {
        let rate = self.rates[self.best as usize];
        if rate > 0.0 { self.cells_left as f64 / rate } else { 0.0 }
    }

    pub fn gain_gpu(&mut self) {
        self.has_gpu = true;
    }

    pub fn lose_gpu(&mut self) {
        (self.has_gpu, self.plan, self.best) = (false, Plan::Cpu, Plan::Cpu);
    }

    pub fn begin(&mut self, seat: Seat, cells: usize, now: f64) -> Ticket {
        self.in_progress[self.plan as usize] += cells as u64;
        Ticket { seat, cells, plan: self.plan, since: now }
    }

    /// The tile is priced, checked and written.
    pub fn finish(&mut self, ticket: Ticket, now: f64) {
        let seconds = now - ticket.since;
        self.cells_left -= ticket.cells as u64;
        if ticket.seat != Seat::Core {
            self.gpu_tile = (ticket.cells as f64 * (GPU_TILE_SECONDS / seconds).min(4.0)).max(LEAST_GPU_TILE) as usize;
        }
        // A plan is timed from when the last tile of the one before it is out of the way.
        let is_mixed = self.in_progress.iter().sum::<u64>() > self.in_progress[self.plan as usize];
        self.in_progress[ticket.plan as usize] -= ticket.cells as u64;
        if is_mixed {
            self.window = Window { since: now, ..Window::default() };
            return;
        }
        let window = &mut self.window;
        window.cells += ticket.cells as u64;
        window.slowest_tile = window.slowest_tile.max(seconds);
        window.has_gpu_tile |= ticket.seat != Seat::Core;
        if self.has_verdict(now - self.window.since) {
            self.rates[self.plan as usize] = self.window.cells as f64 / (now - self.window.since);
            self.window = Window { since: now, ..Window::default() };
            if self.has_gpu {
                self.choose(now);
            }
        }
    }

    /// Whether the plan has run long enough to be fairly timed, or would lose by half even if all its tiles ended now.
    fn has_verdict(&self, length: f64) -> bool {
        let Window { cells, slowest_tile, has_gpu_tile, .. } = self.window;
        let rival = if self.plan == self.best { Plan::Cpu } else { self.best };
        let at_most = (cells + self.in_progress[self.plan as usize]) as f64 / length;
        let is_hopeless = self.plan != rival && 2.0 * at_most < self.rates[rival as usize];
        let least = if is_hopeless { self.trial / 2.0 } else { self.trial.max(4.0 * slowest_tile) };
        length > least && (has_gpu_tile || self.plan == Plan::Cpu)
    }

    fn choose(&mut self, now: f64) {
        let rate = |plan: Plan| self.rates[plan as usize];
        if rate(self.plan) > MARGIN * rate(self.best) {
            self.best = self.plan;
        }
        // A job's cost changes along its axes, so rounds come again: ever more rarely, or once the CPU looks better.
        let is_due = now >= self.next_round || rate(Plan::Cpu) > MARGIN * rate(self.best);
        if is_due && self.plan == self.best && self.untried.is_empty() {
            self.untried = [Plan::Gpu, Plan::Both, Plan::Cpu].into_iter().filter(|&plan| plan != self.best).collect();
            self.next_round = 4.0 * now + ROUND_GAP * self.trial;
        }
        let needed = LEFT_PER_TRIAL * self.trial * if self.plan == self.best { 1.0 } else { 4.0 };
        self.plan = self.untried.pop().filter(|_| self.seconds_left() >= needed).unwrap_or(self.best);
    }
}

#[cfg(test)]
mod tests;
