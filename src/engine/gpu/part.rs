//! The slices of one dispatch, packed as the shaders read them.

use std::ops::Range;

use bytemuck::Zeroable;

use super::layout::{COEFFICIENTS, Header, split};
use super::shader::{Variant, iterations};
use crate::Greek;
use crate::base::real::{Real, TANGENTS};
use crate::engine::kernel::{Coefficients, Program};

pub(super) struct Part {
    /// It only grows, so that a run compiles few pipelines.
    pub variant: Variant,
    /// The host's tangents that were asked for, which alone are uploaded.
    tangents: Vec<usize>,
    pub headers: Vec<Header>,
    pub coefficients: Vec<[f32; COEFFICIENTS]>,
    pub table: Vec<f32>,
    /// Counted through the cells of the tile that the kernels price.
    pub cells: Range<usize>,
    pub iterations: u32,
    /// The bytes of the programs that wait for the CPU.
    set_aside: usize,
}

impl Part {
    pub fn new(greeks: &[Greek], shared_spots: bool) -> Self {
        Self {
            variant: Variant::new(greeks, shared_spots),
            tangents: (0..TANGENTS.len()).filter(|&tangent| greeks.contains(&TANGENTS[tangent])).collect(),
            headers: Vec::new(),
            coefficients: Vec::new(),
            table: Vec::new(),
            cells: 0..0,
            iterations: 0,
            set_aside: 0,
        }
    }

    pub fn start_at(&mut self, cell: usize) {
        self.headers.clear();
        self.coefficients.clear();
        self.table.clear();
        (self.cells, self.iterations, self.set_aside) = (cell..cell, 0, 0);
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.headers[..])
            + size_of_val(&self.coefficients[..])
            + size_of_val(&self.table[..])
            + self.set_aside
    }

    pub fn push<R: Real>(&mut self, program: &Program<R>, first_cell: u32) {
        if self.headers.last().is_none_or(|last| !last.shape.is_same(&program.shape)) {
            self.variant.admit(&program.shape);
            self.iterations = self.iterations.max(iterations(&program.shape));
        }
        let anchors = program.coefficients.anchors.map(|anchor| split(anchor.value()));
        let table = self.table.len() as u32;
        self.headers.push(Header {
            shape: program.shape,
            coarse: anchors.map(|(coarse, _)| coarse),
            table,
            first_cell,
        });

        let (mut values, mut place) = ([0.0; COEFFICIENTS], 0);
        Coefficients::filled(()).zip(&program.coefficients, |(), number| {
            values[place] = anchors.get(place).map_or(number.value() as f32, |&(_, fine)| fine);
            place += 1;
            self.push_tangents(number);
        });
        self.coefficients.push(values);
        if self.tangents.is_empty() {
            self.table.extend(program.table.iter().map(|number| number.value() as f32));
            return;
        }
        for &number in &program.table {
            self.table.push(number.value() as f32);
            self.push_tangents(number);
        }
    }

    #[inline(always)]
    fn push_tangents<R: Real>(&mut self, number: R) {
        if R::HAS_TANGENTS {
            let all = number.tangents();
            self.table.extend(self.tangents.iter().map(|&tangent| all[tangent] as f32));
        }
    }

    /// Holds the place of a slice that the CPU will price.
    pub fn set_aside<R: Real>(&mut self, program: &Program<R>, first_cell: u32) {
        self.set_aside += size_of::<Program<R>>() + size_of_val(&program.table[..]);
        self.headers.push(Header { table: self.table.len() as u32, first_cell, ..Header::zeroed() });
        self.coefficients.push([0.0; COEFFICIENTS]);
        self.table.resize(self.table.len() + COEFFICIENTS * self.tangents.len(), 0.0);
    }
}
