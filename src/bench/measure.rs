//! Times one workload on one device.

use statrs::statistics::{Data, Max, Median, Min, OrderStatistics};
use web_time::Instant;

use super::record::{Score, Seconds, Spread};
use super::workload::{SIZES, Workload};
use crate::base::tuning::{Phases, Tuning};
use crate::{Grid, Observer, Options, PreparedGrid, Result};

const LEAST_RUNS: usize = 3;
const MOST_RUNS: usize = 15;

/// Of a workload's time, what the feed may take besides on larger grids.
const FEED_SHARE: f64 = 0.1;

/// A browser rounds its clock to as much as a millisecond, so a short run is repeated there for this many seconds.
const LEAST_SECONDS: f64 = if cfg!(target_family = "wasm") { 0.02 } else { f64::MIN_POSITIVE };

/// Sweeps the sizes for about `seconds`. The smallest is always measured.
pub async fn sweep(workload: Workload, options: &Options, seconds: f64, observer: &dyn Observer) -> Result<Vec<Score>> {
    let started = Instant::now();
    let mut scores: Vec<Score> = Vec::new();
    for (index, cells) in SIZES.into_iter().enumerate() {
        let left = seconds - started.elapsed().as_secs_f64();
        // Besides the timed runs, there is the warm-up, the host's own, and those that stay on a GPU.
        let needed = |last: &Score| {
            let whole_run = 1.0 / last.cells_per_second.median + last.on_device.map_or(0.0, f64::recip);
            let host_only = 1.0 / last.host_ceiling + last.host_feed.map_or(0.0, f64::recip);
            cells as f64 * ((LEAST_RUNS + 1) as f64 * whole_run + 2.0 * host_only) + 3.0 * last.seconds.solve
        };
        if scores.last().is_some_and(|last| needed(last) > left) {
            break;
        }
        let mut score = measure(workload, cells, options, left / (2 * (SIZES.len() - index)) as f64, observer).await?;
        score.seconds.start_up = scores.first().unwrap_or(&score).seconds.start_up;
        scores.push(score);
    }
    if let Some(last) = scores.last_mut() {
        feed_larger_grids(last, workload, options, FEED_SHARE * seconds, observer).await?;
    }
    Ok(scores)
}

/// The feed waits for no kernel, so a slow device need not hold it to a grid that is all start-up. This takes it on to the
/// largest size that fits in `seconds`.
async fn feed_larger_grids(
    score: &mut Score,
    workload: Workload,
    options: &Options,
    seconds: f64,
    observer: &dyn Observer,
) -> Result<()> {
    let (started, least) = (Instant::now(), score.cells);
    for cells in SIZES.into_iter().filter(|&cells| cells > least) {
        let needed = 2.0 * (cells as f64 / score.host_feed.unwrap_or(0.0) + score.seconds.solve);
        if started.elapsed().as_secs_f64() + needed > seconds {
            break;
        }
        let (grid, options) = workload.job(cells, options.clone())?;
        (score.host_feed, score.host_feed_cells) = (Some(feed(&grid, &options, observer).await?), Some(cells));
    }
    Ok(())
}

fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    Data::new(values.into_iter().collect::<Vec<f64>>()).median()
}

/// The seconds and the phases of a run with `tuning`. Each run has a copy of its own, which shares only the solves.
async fn time(grid: &PreparedGrid, tuning: Tuning, observer: &dyn Observer) -> Result<(f64, Phases)> {
    let (started, mut runs) = (Instant::now(), 0.0);
    loop {
        let phases = grid.unchecked(tuning).run_async(None, observer).await?.phases;
        runs += 1.0;
        let seconds = started.elapsed().as_secs_f64();
        if seconds >= LEAST_SECONDS {
            return Ok((seconds / runs, phases));
        }
    }
}

/// The host's seconds for all of a job but its solves. It starts from nothing, so that no cache hides any of them.
async fn time_feed(grid: &Grid, options: &Options, observer: &dyn Observer) -> Result<f64> {
    let tuning = Tuning { skip_kernels: true, read_back: Some(false), every_slice: false, ..options.tuning };
    let (started, mut runs, mut solves) = (Instant::now(), 0.0, 0.0);
    loop {
        let prepared = PreparedGrid::new(grid.clone(), Options { check: 0, tuning, ..options.clone() }, observer)?;
        solves += prepared.run_async(None, observer).await?.phases.solve;
        runs += 1.0;
        let seconds = started.elapsed().as_secs_f64() - solves;
        if seconds >= LEAST_SECONDS {
            return Ok(seconds / runs);
        }
    }
}

/// Cells a second: the better of two runs, since the first may have to compile a pipeline.
async fn feed(grid: &Grid, options: &Options, observer: &dyn Observer) -> Result<f64> {
    let first = time_feed(grid, options, observer).await?;
    Ok(grid.cells() as f64 / first.min(time_feed(grid, options, observer).await?))
}

async fn measure(
    workload: Workload,
    cells: u64,
    options: &Options,
    seconds: f64,
    observer: &dyn Observer,
) -> Result<Score> {
    let (grid, mut options) = workload.job(cells, options.clone())?;
    (options.tuning.read_back, options.tuning.every_slice) = (Some(true), workload.prices_every_slice());
    let (checked, tuning) = (PreparedGrid::new(grid.clone(), options.clone(), observer)?, options.tuning);
    // The warm-up is the run that is checked, so a wrong answer ends here with no score.
    let warm_up = checked.run_async(None, observer).await?;

    let (started, mut runs) = (Instant::now(), Vec::new());
    while runs.len() < LEAST_RUNS || (runs.len() < MOST_RUNS && started.elapsed().as_secs_f64() < seconds) {
        runs.push(time(&checked, tuning, observer).await?);
    }
    // The better of two, since the first may have to compile a pipeline.
    let mut without_kernels = f64::INFINITY;
    for _ in 0..2 {
        without_kernels =
            without_kernels.min(time(&checked, Tuning { skip_kernels: true, ..tuning }, observer).await?.0);
    }

    let mut rates = Data::new(runs.iter().map(|(seconds, _)| cells as f64 / seconds).collect::<Vec<f64>>());
    let phase = |of: fn(&Phases) -> f64| median(runs.iter().map(|(_, phases)| of(phases)));
    let mut on_device = None;
    let (host, kernel, read_back) = if warm_up.device == "cpu" {
        (without_kernels, Some((cells as f64 / rates.median() - without_kernels).max(0.0)), None)
    } else {
        let (kept, mut seconds) = (Tuning { read_back: Some(false), ..tuning }, [0.0; LEAST_RUNS]);
        for run in &mut seconds {
            *run = time(&checked, kept, observer).await?.0;
        }
        on_device = Some(cells as f64 / median(seconds));
        // Reading timestamps costs a second submission for each tile, so they get a run of their own.
        let (_, stamped) = time(&checked, Tuning { timestamps: true, ..kept }, observer).await?;
        let kernel = Some(stamped.kernel).filter(|&seconds| seconds > 0.0 && stamped.untimed == 0);
        (phase(|phases| phases.host), kernel, Some(phase(|phases| phases.read_back)))
    };
    Ok(Score {
        workload: workload.name().to_owned(),
        cells,
        runs: runs.len(),
        cells_per_second: Spread {
            median: rates.median(),
            lower_quartile: rates.lower_quartile(),
            upper_quartile: rates.upper_quartile(),
            min: rates.min(),
            max: rates.max(),
        },
        on_device,
        host_ceiling: cells as f64 / without_kernels,
        host_feed: Some(feed(&grid, &options, observer).await?),
        host_feed_cells: Some(cells),
        seconds: Seconds { start_up: warm_up.phases.start_up, solve: warm_up.phases.solve, host, kernel, read_back },
        max_error: warm_up.check.max_error,
        max_greek_error: warm_up.check.max_greek_error,
    })
}
