//! The GPU of a build without the `gpu` feature: there is none, and its types have no values.

use std::sync::Arc;

use super::{Adapter, Digest, Work};
use crate::base::tuning::Phases;
use crate::engine::cpu::Spots;
use crate::engine::kernel::Compiler;
use crate::engine::tile::TileLimits;
use crate::{Error, Greek, Options, Result};

pub(crate) async fn list() -> Vec<Adapter> {
    Vec::new()
}

pub(crate) enum Gpu {}

impl Gpu {
    pub async fn open(_index: usize, _private: bool) -> Result<Arc<Self>> {
        Err(Error::Device("this build has no GPU support; turn on the gpu feature, or use device cpu".to_owned()))
    }

    pub fn adapter(&self) -> &Adapter {
        match *self {}
    }

    pub fn tile_limits(&self, _greeks: &[Greek], _is_interpolated: bool) -> TileLimits {
        match *self {}
    }
}

#[derive(Default)]
pub(crate) struct Resident {}

pub(crate) struct Slot<'a>(&'a Gpu);

impl<'a> Slot<'a> {
    pub fn new(gpu: &'a Gpu, _: &Options, _shared_spots: bool) -> Self {
        Self(gpu)
    }

    pub fn phases(&self) -> Phases {
        match *self.0 {}
    }

    pub async fn digest<R: Copy, O>(
        &mut self,
        _: Work<'_, O>,
        _: &mut Compiler<R>,
        _: &mut Spots,
        _: &[u64],
    ) -> Result<Option<Digest>> {
        match *self.0 {}
    }

    pub async fn price<R: Copy, O>(
        &mut self,
        _: Work<'_, O>,
        _: &mut Compiler<R>,
        _: &mut Spots,
        _: &mut [&mut [O]],
    ) -> Result<usize> {
        match *self.0 {}
    }
}
