//! Criterion benchmarks on one thread: the kernels, the host's slices, the solver, and the machine's peak.

#[path = "../tests/common/mod.rs"]
mod common;

use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::{Criterion, Throughput};
use fearless_simd::dispatch;
use fearless_simd::prelude::*;
use vasigrid::Parameter::{Corr, FloatRate, Lower, RateVol, Rebate, Reversion, Spot};
use vasigrid::{Device, Greek, Grid, Method, Options, Precision, PreparedGrid};

use crate::common::{grid, paper_contract, reference_book};

fn one_thread(method: Method, precision: Precision, greeks: &[Greek]) -> Options {
    let mut options = common::options(method, Device::Cpu, precision, greeks);
    (options.threads, options.check, options.tuning.every_slice) = (Some(1), 0, true);
    options
}

fn time_grid(criterion: &mut Criterion, group: &str, name: &str, grid: &Grid, options: Options) {
    let prepared = PreparedGrid::new(grid.clone(), options, &()).unwrap();
    let mut group = criterion.benchmark_group(group);
    group.throughput(Throughput::Elements(grid.cells()));
    group.bench_function(name, |bencher| bencher.iter(|| prepared.summarize(&()).unwrap()));
}

fn kernels(criterion: &mut Criterion) {
    let call = paper_contract();
    let over = |contract, spots| grid(contract, &[(Corr, "-0.9:0.9:256"), (Spot, spots)]);
    let (single, corridor) = (over(call, "40:130:1024"), over(call.with(Lower, 90.0), "90:130:1024"));
    let rebate = over(call.with(Rebate, 2.0), "40:130:1024");
    for precision in [Precision::F32, Precision::F64] {
        for (name, grid, method, greeks) in [
            ("images", &single, Method::Fast, &[][..]),
            ("sines", &corridor, Method::Fast, &[]),
            ("rebate", &rebate, Method::Fast, &[]),
            ("correction", &single, Method::Exact, &[]),
            ("greeks", &single, Method::Fast, Greek::ALL),
        ] {
            time_grid(criterion, "kernel", &format!("{name} {precision}"), grid, one_thread(method, precision, greeks));
        }
    }
    for name in vasigrid::instruction_sets() {
        let mut options = one_thread(Method::Fast, Precision::F32, &[]);
        options.tuning.instruction_set = Some(name);
        time_grid(criterion, "instruction set", name, &single, options);
    }
}

fn host_slices(criterion: &mut Criterion) {
    let call = paper_contract();
    for (name, contract, method) in [
        ("images", call, Method::Fast),
        ("sines", call.with(Lower, 90.0), Method::Fast),
        ("correction", call.with(RateVol, 0.02), Method::Exact),
    ] {
        let mut options = one_thread(method, Precision::F32, &[]);
        options.tuning.skip_kernels = true;
        let slices = grid(contract, &[(FloatRate, "-0.05:0.05:16"), (Reversion, "0.1:3:16"), (Corr, "-0.9:0.9:64")]);
        time_grid(criterion, "slice", name, &slices, options);
    }
}

/// Each iteration reports the median row's time, so criterion's statistics are of that median.
fn solver(criterion: &mut Criterion) {
    let rows = reference_book("two-factor.csv");
    for (kind, check) in [("market", 0), ("market", 1), ("stress", 0)] {
        let mut options = one_thread(Method::Exact, Precision::F64, &[]);
        options.check = check;
        let median_row = || {
            let time = |row: &common::Row| {
                let started = Instant::now();
                black_box(vasigrid::price(&row.contract, &options).unwrap());
                started.elapsed()
            };
            let mut times: Vec<Duration> = rows.iter().filter(|row| row.id.starts_with(kind)).map(time).collect();
            times.sort();
            times[times.len() / 2]
        };
        let name = format!("median {kind} row{}", if check > 0 { ", checked" } else { "" });
        let mut group = criterion.benchmark_group("solver");
        group.sample_size(10).sampling_mode(criterion::SamplingMode::Flat).measurement_time(Duration::from_millis(50));
        group.bench_function(name, |bencher| {
            bencher.iter_custom(|iterations| (0..iterations).map(|_| median_row()).sum())
        });
    }
}

const CHAINS: usize = 12;
const ROUNDS: usize = 100_000;

/// Independent chains of fused multiply-adds, enough to fill every port. Returns the lanes of a vector.
#[inline(always)]
fn multiply_add<S: Simd>(simd: S) -> usize {
    let (factor, addend) = (S::f32s::splat(simd, black_box(0.999)), S::f32s::splat(simd, black_box(1e-3)));
    let mut chains = black_box([addend; CHAINS]);
    for _ in 0..ROUNDS {
        for chain in &mut chains {
            *chain = chain.mul_add(factor, addend);
        }
    }
    black_box(chains);
    S::f32s::LEN
}

/// An element is one f32 multiply-add.
fn peak(criterion: &mut Criterion) {
    let run = || dispatch!(vasigrid::best_level(), simd => multiply_add(simd));
    let mut group = criterion.benchmark_group("peak");
    group.throughput(Throughput::Elements((CHAINS * ROUNDS * run()) as u64));
    group.bench_function("fused multiply-adds", |bencher| bencher.iter(run));
}

fn main() {
    let quick = Criterion::default().warm_up_time(Duration::from_millis(500)).measurement_time(Duration::from_secs(2));
    let mut criterion = quick.sample_size(20).configure_from_args();
    for benchmarks in [peak, kernels, host_slices, solver] {
        benchmarks(&mut criterion);
    }
    criterion.final_summary();
}
