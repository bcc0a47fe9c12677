//! The policy, on mock machines of known speeds and with a simulated clock.

use super::{Plan, Policy, Seat, TRIAL, Ticket};

const CPU_TILE: usize = 1 << 17;
const GPU_TILE: usize = 1 << 21;
const FEEDERS: usize = 16;
const START_UP: f64 = 0.3;
const DISPATCH: f64 = 2e-4;

/// Rates are in cells a second.
#[derive(Clone, Copy, Debug)]
struct Machine {
    cores: usize,
    /// Of one core's kernels.
    core: f64,
    /// Of the work that one core does for either device: slices, the check and encoding.
    host: f64,
    /// In the first third of the job, and after it.
    gpu: [f64; 2],
    /// Tiles are written in order, so one that is late holds up those after it.
    has_output: bool,
}

/// Each gives the time at which it is next free.
struct Resources {
    cores: Vec<f64>,
    gpu: f64,
    output: f64,
}

impl Machine {
    /// When a tile that is claimed `now` is delivered.
    fn serve(&self, free: &mut Resources, seat: Seat, cells: f64, is_late: bool, now: f64) -> f64 {
        let core = free.cores.iter_mut().min_by(|one, other| one.total_cmp(other)).unwrap();
        *core = core.max(now) + cells / self.host + if seat == Seat::Core { cells / self.core } else { 0.0 };
        let mut end = *core;
        if seat != Seat::Core {
            free.gpu = free.gpu.max(end) + DISPATCH + cells / self.gpu[usize::from(is_late)];
            end = free.gpu;
        }
        free.output = free.output.max(end);
        if self.has_output { free.output } else { end }
    }

    /// The seconds that `cells` take under `fixed`, or else as the policy chooses; and whether it opened the GPU.
    fn run(&self, cells: u64, fixed: Option<Plan>) -> (f64, bool) {
        let mut policy = Policy::new(cells, TRIAL);
        policy.plan = fixed.unwrap_or(Plan::Cpu);
        let seats = (0..self.cores).map(|_| Seat::Core).chain((0..FEEDERS).map(Seat::Feeder));
        let mut workers: Vec<(Seat, Option<(f64, Ticket)>)> = seats.map(|seat| (seat, None)).collect();
        let mut free = Resources { cores: vec![0.0; self.cores], gpu: 0.0, output: 0.0 };
        let (mut now, mut claimed, mut ready_at) = (0.0, 0, None);
        loop {
            if fixed.is_none() && policy.has_time_for(0.0) {
                ready_at.get_or_insert(now + START_UP);
            }
            if ready_at.is_some_and(|ready_at| now >= ready_at) {
                policy.gain_gpu();
            }
            for (seat, tile) in workers.iter_mut().filter(|(_, tile)| tile.is_none()) {
                let most = if *seat == Seat::Core { CPU_TILE } else { policy.gpu_tile().min(GPU_TILE) };
                let size = most.min((cells - claimed) as usize);
                if size > 0 && policy.admits(*seat) {
                    let end = self.serve(&mut free, *seat, size as f64, claimed > cells / 3, now);
                    *tile = Some((end, policy.begin(*seat, size, now)));
                    claimed += size as u64;
                }
            }
            let busy = workers.iter_mut().filter_map(|(_, tile)| Some((tile.as_ref()?.0, tile)));
            let Some((end, tile)) = busy.min_by(|one, other| one.0.total_cmp(&other.0)) else {
                assert_eq!(claimed, cells, "no worker is admitted");
                return (now, ready_at.is_some());
            };
            now = end;
            policy.finish(tile.take().unwrap().1, now);
        }
    }

    /// A job that takes the CPU alone this long.
    fn cells_for(&self, seconds: f64) -> u64 {
        (seconds * self.cores as f64 / (1.0 / self.core + 1.0 / self.host)) as u64
    }
}

/// Few cores and many; bound by the kernels and by the host; and GPUs from useless to very fast.
fn machines() -> impl Iterator<Item = Machine> {
    let hosts = [2, 32].into_iter().flat_map(|cores| [(cores, 2e9), (cores, 1e7)]);
    let with_gpus = hosts.flat_map(|host| [2e6, 5e7, 5e8, 2e10].map(|gpu| (host, gpu)));
    with_gpus.flat_map(|((cores, host), gpu)| {
        [false, true].map(|has_output| Machine { cores, core: 5e7, host, gpu: [gpu; 2], has_output })
    })
}

#[test]
fn no_gpu_costs_a_job_more_than_its_trials() {
    for machine in machines() {
        for (seconds, most) in [(1.6, 1.1), (2.5, 1.1), (5.0, 1.1), (30.0, 1.03)] {
            let cells = machine.cells_for(seconds);
            let ratio = machine.run(cells, None).0 / machine.run(cells, Some(Plan::Cpu)).0;
            assert!(ratio <= most, "{ratio} of the CPU's {seconds} seconds on {machine:?}");
        }
    }
}

#[test]
fn a_long_job_comes_close_to_its_best_plan() {
    for machine in machines() {
        let cells = machine.cells_for(60.0);
        // A plan's time grows with the job, so a slow one need not be run to the end.
        let time = |plan| 8.0 * machine.run(cells / 8, Some(plan)).0;
        let best = [Plan::Cpu, Plan::Both, Plan::Gpu].map(time).into_iter().fold(f64::MAX, f64::min);
        let (seconds, _) = machine.run(cells, None);
        assert!(seconds <= 1.08 * best + 1.0, "{seconds} seconds against {best} on {machine:?}");
    }
}

#[test]
fn a_gpu_as_fast_as_the_cores_nearly_halves_the_time() {
    let machine = Machine { cores: 8, core: 5e7, host: 2e9, gpu: [4e8; 2], has_output: false };
    assert!(machine.run(machine.cells_for(30.0), None).0 < 0.56 * 30.0);
}

#[test]
fn a_short_job_never_opens_the_gpu() {
    for machine in machines() {
        assert!(!machine.run(machine.cells_for(0.9), None).1, "{machine:?}");
    }
}

#[test]
fn a_gpu_that_slows_down_is_dropped() {
    let machine = Machine { cores: 8, core: 5e7, host: 2e9, gpu: [2e10, 5e7], has_output: true };
    let (seconds, _) = machine.run(machine.cells_for(30.0), None);
    assert!(seconds < 24.0, "{seconds} seconds, where the CPU needs 20 for the last two thirds");
}
