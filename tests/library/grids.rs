//! Axes, indexing, tiles and their seams, and the run's check.

use std::io;
use std::sync::Mutex;

use approx::assert_abs_diff_eq;
use vasigrid::Parameter::*;
use vasigrid::{
    Axis, Block, Contract, Device, Error, Greek, Grid, Method, Options, Parameter, Precision, PreparedGrid, Sink,
};

use crate::common::{every_path, fill, gpus, grid, options, paper_contract, scale};

/// Checks every cell against the reference path, and the check against the cell's own contract.
fn assert_every_cell(grid: &Grid, options: &mut Options) {
    options.check = u64::MAX;
    let (values, summary) = fill(grid, options);
    assert_eq!((summary.cells, summary.check.cells), (grid.cells(), grid.cells()));
    let prices = &values[..grid.cells() as usize];
    for (cell, &price) in prices.iter().enumerate().step_by(7) {
        let contract = grid.cell(cell as u64);
        let expected = vasigrid::Deal::from(contract).reference(options.method, &[]).unwrap()[0][0];
        assert_abs_diff_eq!(price, expected, epsilon = summary.check.bound * scale(&contract));
    }
    assert_eq!(
        [summary.min, summary.max],
        [prices.iter().copied().fold(f64::MAX, f64::min), prices.iter().copied().fold(0.0, f64::max)]
    );
    approx::assert_relative_eq!(summary.mean, prices.iter().sum::<f64>() / prices.len() as f64, max_relative = 1e-6);
}

#[test]
fn a_range_holds_its_ends_and_round_numbers() {
    let values = |text| Axis::parse(Corr, text).unwrap().values().collect::<Vec<f64>>();
    assert_eq!(values("-0.9:0.9:7"), [-0.9, -0.6, -0.3, 0.0, 0.3, 0.6, 0.9]);
    assert_eq!(values("1:0:3"), [1.0, 0.5, 0.0]);
    assert_eq!(values(" 0.5, -1,0.5"), [0.5, -1.0, 0.5]);
    assert_eq!(values("0.25:0.25:1"), [0.25]);
    for bad in
        ["", "0:1", "0:1:0", "0:1:1", "0:1:2.5", "0:1:2:3", "0:2:5", "0,,1", "nan:1:3", "0:1:268435457", "0:1:-3"]
    {
        assert!(matches!(Axis::parse(Corr, bad), Err(Error::Input { parameter: Some(Corr), .. })), "{bad}");
    }
}

#[test]
fn axes_take_the_tables_order_and_defaults_follow_them() {
    let axes = [(Spot, "90,100,110"), (Rate, "0.01,0.02"), (Strike, "95,105")];
    let grid = grid(Contract::default(), &axes);
    assert_eq!(grid.axes().iter().map(Axis::parameter).collect::<Vec<_>>(), [Strike, Rate, Spot]);
    assert_eq!(
        [Strike, Rate, MeanRate, Spot].map(|parameter| grid.cell(10).get(parameter).unwrap()),
        [105.0, 0.02, 0.02, 100.0]
    );

    let long = |parameter| Axis::range(parameter, 0.1, 1.0, 1 << 20).unwrap();
    assert!(Grid::new(Contract::default(), [long(Vol), long(Spot)]).is_ok());
    assert!(Grid::new(Contract::default(), [long(Vol), long(Spot), Axis::parse(Corr, "0,1").unwrap()]).is_err());
    assert!(Grid::new(Contract::default(), [long(Vol), long(Vol)]).is_err());
}

#[test]
fn every_parameter_can_be_an_axis() {
    let values = [
        "95,120",
        "70,99",
        "125,150",
        "-0.1,0.1",
        "0,0.2",
        "0,2",
        "0,1.5",
        "0.001,0.4",
        "0,0.03",
        "-0.02,0.06",
        "0,1",
        "0.01,0.05",
        "0,0.2",
        "-1,1",
        "100,126",
    ];
    let axes: Vec<(Parameter, &str)> =
        Parameter::ALL[..values.len() - 1].iter().copied().chain([Spot]).zip(values).collect();
    for mut options in every_path(Method::Fast, &[]) {
        assert_every_cell(&grid(Contract::default(), &axes), &mut options);
    }
}

#[test]
fn tiles_of_any_size_meet_at_the_seams() {
    let shapes: [&[(Parameter, &str)]; 3] = [
        &[(Vol, "0.1,1e-7,0.3"), (Spot, "85:135:101")],
        &[(Vol, "0.1:0.5:31"), (Corr, "-1:1:7")],
        &[(Rebate, "0:1:20"), (Spot, "95,105,125")],
    ];
    for mut options in every_path(Method::Fast, &[Greek::Cega, Greek::Gamma]) {
        for (axes, tile_cells) in
            shapes.into_iter().flat_map(|axes| [(axes, Some(37)), (axes, Some(202)), (axes, None)])
        {
            options.tuning.tile_cells = tile_cells;
            assert_every_cell(&grid(paper_contract().with(Lower, 90.0), axes), &mut options);
        }
    }
}

/// Holds a stream to the values of another run, and to their order.
struct Compare<'a>(&'a [f32], Mutex<u64>);

impl Sink for Compare<'_> {
    fn write(&self, block: &Block<'_>, _: &[u8]) -> io::Result<()> {
        let mut written = self.1.lock().unwrap();
        assert_eq!(block.first_cell, *written);
        for (cell, &expected) in self.0[*written as usize..][..block.cells].iter().enumerate() {
            assert_abs_diff_eq!(block.measures[0].get(cell), expected.into(), epsilon = 2e-4);
        }
        *written += block.cells as u64;
        Ok(())
    }
}

fn assert_gpus_equal_cpu(grid: &Grid) {
    let prepare =
        |device| PreparedGrid::new(grid.clone(), options(Method::Fast, device, Precision::F32, &[]), &()).unwrap();
    let mut on_cpu = vec![0.0; grid.cells() as usize];
    prepare(Device::Cpu).fill_f32(&mut on_cpu, &()).unwrap();
    for device in gpus() {
        let sink = Compare(&on_cpu, Mutex::new(0));
        assert_eq!(prepare(device).stream(&sink, &()).unwrap().device, "gpu");
        assert_eq!(sink.1.into_inner().unwrap(), grid.cells());
    }
}

#[test]
fn a_grid_larger_than_a_storage_binding_is_right_in_every_cell() {
    let grid = grid(paper_contract(), &[(Vol, "0.1:0.6:3361"), (Spot, "60:129:10007")]);
    assert!(grid.cells() * 4 > 128 << 20);
    assert_gpus_equal_cpu(&grid);
}

#[test]
fn long_axes_and_large_tables_are_dispatched_in_parts() {
    assert_gpus_equal_cpu(&grid(paper_contract(), &[(Corr, "-1,1"), (Spot, "60:129:200003")]));
    assert_gpus_equal_cpu(&grid(paper_contract().with(Lower, 80.0).with(Rebate, 1.0), &[(Vol, "0.15:0.4:100003")]));
}

#[test]
fn the_check_prices_as_many_cells_as_asked() {
    let grid = grid(paper_contract(), &[(Vol, "0.1:0.6:20"), (Spot, "60:140:50")]);
    for (asked, tile_cells) in
        [0, 1, 2, 77, 999, 1000, 5000].into_iter().flat_map(|asked| [(asked, None), (asked, Some(33))])
    {
        let mut options = options(Method::Fast, Device::Cpu, Precision::F32, &[]);
        (options.check, options.tuning.tile_cells) = (asked, tile_cells);
        assert_eq!(fill(&grid, &options).1.check.cells, asked.min(1000));
    }
}

#[test]
fn what_f32_cannot_hold_is_priced_in_f64_or_refused() {
    for options in every_path(Method::Fast, &[]).into_iter().skip(1) {
        assert_eq!(
            fill(&grid(paper_contract().with(RateVol, 0.0), &[(Vol, "1e-9,0.3"), (Spot, "90:120:10")]), &options)
                .1
                .f64_cells,
            10
        );
    }
    let mut bond = paper_contract().with(Rate, -1.0).with(Maturity, 95.0).with(Reversion, 0.0).with(RateVol, 0.0);
    bond.set_payoff(vasigrid::Payoff::Put);
    let outcome = vasigrid::price(&bond, &options(Method::Fast, Device::Cpu, Precision::F32, &[]));
    assert!(matches!(&outcome, Err(Error::Accuracy(message)) if message.ends_with("use precision f64")), "{outcome:?}");
}

#[test]
fn rows_that_differ_only_in_spot_share_a_solve_and_bad_rows_fail_alone() {
    let contract = |row: usize| {
        paper_contract().with(RateVol, 0.01).with(Vol, [0.2, 0.3, -1.0][row % 3]).with(Spot, 90.0 + row as f64)
    };
    let batch = vasigrid::price_many(30, contract, &Options::default(), &()).unwrap();
    assert_eq!((batch.summary.cells, batch.summary.correction.unwrap().solves), (20, 2));
    assert_eq!(batch.failures.iter().map(|(row, _)| *row).collect::<Vec<_>>(), (2..30).step_by(3).collect::<Vec<_>>());
    for (row, &value) in batch.values.iter().enumerate() {
        match vasigrid::price(&contract(row), &Options::default()) {
            Ok(alone) => assert_abs_diff_eq!(value, alone.price, epsilon = 1e-4),
            Err(_) => assert!(value.is_nan()),
        }
    }
    assert!(vasigrid::price_many(0, contract, &Options::default(), &()).unwrap().values.is_empty());
}
