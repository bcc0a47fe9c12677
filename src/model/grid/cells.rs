//! A contract and the axes along which it varies.

use super::axis::Axis;
use crate::model::slice::Slice;
use crate::{Contract, Curves, Deal, Error, Events, Method, Parameter, Result};

/// The product of some axes, with every other parameter fixed. Cells are numbered in C order.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(try_from = "Stated")]
pub struct Grid {
    contract: Contract,
    axes: Vec<Axis>,
    #[serde(skip_serializing_if = "Curves::is_empty")]
    curves: Curves,
    #[serde(skip_serializing_if = "Events::is_empty")]
    events: Events,
}

/// A grid that has not been checked or ordered yet.
#[derive(serde::Deserialize)]
struct Stated {
    contract: Contract,
    axes: Vec<Axis>,
    #[serde(default)]
    curves: Curves,
    #[serde(default)]
    events: Events,
}

impl TryFrom<Stated> for Grid {
    type Error = Error;

    fn try_from(stated: Stated) -> Result<Self> {
        Ok(Self::new(stated.contract, stated.axes)?.with_curves(stated.curves).with_events(stated.events))
    }
}

impl Grid {
    /// The most cells that a grid may have.
    pub const MAX_CELLS: u64 = 1 << 40;

    /// `contract` varied along `axes`, which override it and are put in the order of [`Parameter::ALL`].
    pub fn new(contract: Contract, axes: impl IntoIterator<Item = Axis>) -> Result<Self> {
        let grid = Self::unbounded(contract, axes.into_iter().collect());
        let axes = &grid.axes;
        if let Some(pair) = axes.windows(2).find(|pair| pair[0].parameter() == pair[1].parameter()) {
            let parameter = pair[0].parameter();
            return Err(Error::parameter(parameter, format!("{parameter} has two axes, but may have only one")));
        }
        if axes.iter().map(|axis| axis.len() as f64).product::<f64>() > Self::MAX_CELLS as f64 {
            let lengths: Vec<String> = axes.iter().map(|axis| format!("{} {}", axis.len(), axis.parameter())).collect();
            let message = format!("the grid has {} values, but may have at most 2^40 cells", lengths.join(" x "));
            return Err(Error::input(message));
        }
        Ok(grid)
    }

    /// For a grid whose cells are never all priced.
    pub(crate) fn unbounded(contract: Contract, mut axes: Vec<Axis>) -> Self {
        axes.sort_by_key(Axis::parameter);
        Self { contract, axes, curves: Curves::NONE, events: Events::NONE }
    }

    /// This grid on `curves`, which every cell shares.
    #[must_use]
    pub fn with_curves(self, curves: Curves) -> Self {
        Self { curves, ..self }
    }

    /// The curves.
    pub fn curves(&self) -> &Curves {
        &self.curves
    }

    /// This grid with `events`, which every cell shares.
    #[must_use]
    pub fn with_events(self, events: Events) -> Self {
        Self { events, ..self }
    }

    /// The fixings and the cash dividends.
    pub fn events(&self) -> &Events {
        &self.events
    }

    /// The contract of one cell, with the curves and the events.
    pub fn deal(&self, cell: u64) -> Deal {
        self.deal_of(self.cell(cell))
    }

    pub(crate) fn deal_of(&self, contract: Contract) -> Deal {
        Deal::new(contract, self.curves.clone()).with_events(self.events.clone())
    }

    /// The slice of `contract` on this grid's curves and events.
    #[inline(always)]
    pub(crate) fn slice_of(&self, contract: &Contract) -> Slice<'_> {
        contract.slice(&self.curves, &self.events)
    }

    /// This grid with a fixed `parameter`.
    pub(crate) fn with(self, parameter: Parameter, value: f64) -> Self {
        Self { contract: self.contract.with(parameter, value), ..self }
    }

    /// The fixed parameters.
    pub fn contract(&self) -> &Contract {
        &self.contract
    }

    /// The axes, slowest first.
    pub fn axes(&self) -> &[Axis] {
        &self.axes
    }

    /// How many cells there are.
    pub fn cells(&self) -> u64 {
        self.axes.iter().map(|axis| axis.len() as u64).product()
    }

    /// The contract of one cell, without the curves. Numbers past the last cell wrap around.
    pub fn cell(&self, cell: u64) -> Contract {
        let mut rest = cell;
        self.axes.iter().rfold(self.contract, |contract, axis| {
            let index = rest % axis.len() as u64;
            rest /= axis.len() as u64;
            contract.with(axis.parameter(), axis.value(index as usize))
        })
    }

    /// The slice at these values of the axes along which slices vary.
    pub(crate) fn slice_at(&self, values: impl IntoIterator<Item = f64>) -> Slice<'_> {
        let axes = self.slice_axes().iter().zip(values);
        self.slice_of(&axes.fold(self.contract, |contract, (axis, value)| contract.with(axis.parameter(), value)))
    }

    /// The axes along which slices vary: all but the spot's.
    pub(crate) fn slice_axes(&self) -> &[Axis] {
        &self.axes[..self.axes.len() - usize::from(self.spot_axis().is_some())]
    }

    pub(crate) fn spot_axis(&self) -> Option<&Axis> {
        self.axes.last().filter(|axis| axis.parameter() == Parameter::Spot)
    }

    pub(crate) fn spot(&self, index: usize) -> f64 {
        self.spot_axis().map_or(self.contract.spot(), |axis| axis.value(index))
    }

    pub(crate) fn spot_bounds(&self) -> [f64; 2] {
        self.spot_axis().map_or([self.contract.spot(); 2], Axis::bounds)
    }

    pub(crate) fn longest_maturity(&self) -> f64 {
        let axis = self.axes.iter().find(|axis| axis.parameter() == Parameter::Maturity);
        axis.map_or(self.contract.get(Parameter::Maturity).unwrap_or(0.0), |axis| axis.bounds()[1])
    }

    /// Validates every corner. A fault that lies only between corners is caught when its slice is priced.
    pub(crate) fn validate(&self, method: Method) -> Result<()> {
        self.corners().try_for_each(|corner| corner.validate_on(&self.curves, &self.events, method))
    }

    /// The contracts with each axis at its least or its greatest value.
    pub(crate) fn corners(&self) -> impl Iterator<Item = Contract> {
        let bounds: Vec<[f64; 2]> = self.axes.iter().map(Axis::bounds).collect();
        (0..1_u32 << self.axes.len()).map(move |corner| {
            let ends = self.axes.iter().zip(&bounds).enumerate();
            ends.fold(self.contract, |contract, (bit, (axis, bounds))| {
                contract.with(axis.parameter(), bounds[(corner >> bit & 1) as usize])
            })
        })
    }
}
