//! Times one workload on one device.

use std::time::Instant;

use statrs::statistics::{Data, Max, Median, Min, OrderStatistics};
use vasigrid::tuning::Tuning;
use vasigrid::{Observer, Options, PreparedGrid, Summary};

use super::record::{Score, Seconds, Spread};
use super::workload::{SIZES, Workload};

const LEAST_RUNS: usize = 3;
const MOST_RUNS: usize = 15;

/// Sweeps the sizes for about `seconds`. The smallest is always measured.
pub fn sweep(
    workload: Workload,
    options: &Options,
    seconds: f64,
    observer: &dyn Observer,
) -> vasigrid::Result<Vec<Score>> {
    let started = Instant::now();
    let mut scores: Vec<Score> = Vec::new();
    for (index, cells) in SIZES.into_iter().enumerate() {
        let left = seconds - started.elapsed().as_secs_f64();
        // Besides the timed runs, there is the warm-up, the host's own, and those that stay on a GPU.
        let needed = |last: &Score| {
            let whole_run = 1.0 / last.cells_per_second.median + last.on_device.map_or(0.0, f64::recip);
            cells as f64 * ((LEAST_RUNS + 1) as f64 * whole_run + 2.0 / last.host_ceiling)
        };
        if scores.last().is_some_and(|last| needed(last) > left) {
            break;
        }
        let mut score = measure(workload, cells, options, left / (2 * (SIZES.len() - index)) as f64, observer)?;
        score.seconds.start_up = scores.first().unwrap_or(&score).seconds.start_up;
        scores.push(score);
    }
    Ok(scores)
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    Data::new(values.collect::<Vec<f64>>()).median()
}

fn measure(
    workload: Workload,
    cells: u64,
    options: &Options,
    seconds: f64,
    observer: &dyn Observer,
) -> vasigrid::Result<Score> {
    let (grid, mut options) = workload.job(cells, options.clone())?;
    // The same work on every device, and in every release.
    (options.tuning.read_back, options.tuning.every_slice) = (Some(true), true);
    let checked = PreparedGrid::new(grid, options, observer)?;
    // The warm-up is the run that is checked, so a wrong answer ends here with no score.
    let warm_up = checked.summarize(observer)?;

    let tuning = checked.options().tuning;
    let [timed, host_only] = [false, true].map(|skip_kernels| checked.unchecked(Tuning { skip_kernels, ..tuning }));
    let time = |prepared: &PreparedGrid| -> vasigrid::Result<(f64, Summary)> {
        let started = Instant::now();
        let summary = prepared.summarize(observer)?;
        Ok((started.elapsed().as_secs_f64(), summary))
    };
    let (started, mut runs) = (Instant::now(), Vec::new());
    while runs.len() < LEAST_RUNS || (runs.len() < MOST_RUNS && started.elapsed().as_secs_f64() < seconds) {
        runs.push(time(&timed)?);
    }
    let without_kernels = time(&host_only)?.0.min(time(&host_only)?.0);

    let mut rates = Data::new(runs.iter().map(|(seconds, _)| cells as f64 / seconds).collect::<Vec<f64>>());
    let phase = |of: fn(&Summary) -> f64| median(runs.iter().map(|(_, summary)| of(summary)));
    let mut on_device = None;
    let (host, kernel, read_back) = if warm_up.device == "cpu" {
        (without_kernels, Some((cells as f64 / rates.median() - without_kernels).max(0.0)), None)
    } else {
        let kept = checked.unchecked(Tuning { read_back: Some(false), ..tuning });
        let seconds = (0..LEAST_RUNS).map(|_| Ok(time(&kept)?.0)).collect::<vasigrid::Result<Vec<f64>>>()?;
        on_device = Some(cells as f64 / median(seconds.into_iter()));
        // Reading timestamps costs a second submission for each tile, so they get a run of their own.
        let stamped = time(&checked.unchecked(Tuning { read_back: Some(false), timestamps: true, ..tuning }))?.1.phases;
        let kernel = Some(stamped.kernel).filter(|&seconds| seconds > 0.0 && stamped.untimed == 0);
        (phase(|run| run.phases.host), kernel, Some(phase(|run| run.phases.read_back)))
    };
    Ok(Score {
        workload: workload.name(),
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
        seconds: Seconds { start_up: warm_up.phases.start_up, solve: warm_up.phases.solve, host, kernel, read_back },
        max_error: warm_up.check.max_error,
        max_greek_error: warm_up.check.max_greek_error,
    })
}
