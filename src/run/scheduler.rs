//! Hands out a run's tiles. Under a policy, a worker that its plan leaves out waits here.

use std::sync::{Condvar, Mutex, PoisonError};

use web_time::Instant;

use super::policy::{Policy, Seat, Ticket};
use crate::base::pool::lock;
use crate::engine::tile::{Source, Tile, TileLimits};

pub(super) struct Scheduler<'a, O> {
    source: &'a dyn Source,
    started: Instant,
    state: Mutex<State<'a, O>>,
    changed: Condvar,
}

struct State<'a, O> {
    /// The first cell that no worker has, and the destination's planes from there on.
    next: u64,
    planes: Vec<&'a mut [O]>,
    policy: Option<Policy>,
}

pub(super) struct Claim<'a, O> {
    pub tile: Tile,
    /// Its share of the destination, if that is memory.
    pub planes: Vec<&'a mut [O]>,
    pub ticket: Option<Ticket>,
}

impl<'a, O> Scheduler<'a, O> {
    pub fn new(source: &'a dyn Source, planes: Vec<&'a mut [O]>, policy: Option<Policy>) -> Self {
        Self {
            source,
            started: Instant::now(),
            state: Mutex::new(State { next: 0, planes, policy }),
            changed: Condvar::new(),
        }
    }

    /// `None` when no tile is left.
    pub fn claim(&self, seat: Seat, mut limits: TileLimits) -> Option<Claim<'a, O>> {
        let cells = self.source.cells();
        let is_left_out = |state: &mut State<'a, O>| {
            state.next < cells && state.policy.as_ref().is_some_and(|policy| !policy.admits(seat))
        };
        let mut state = self.changed.wait_while(lock(&self.state), is_left_out).unwrap_or_else(PoisonError::into_inner);
        let State { next, planes, policy } = &mut *state;
        if let Some(policy) = policy.as_ref().filter(|_| seat != Seat::Core) {
            limits.cells = limits.cells.min(policy.gpu_tile());
        }
        let tile = (*next < cells).then(|| self.source.tile_at(*next, limits))?;
        *next += tile.cells as u64;
        if *next == cells {
            self.changed.notify_all();
        }
        Some(Claim {
            planes: planes.iter_mut().filter_map(|plane| plane.split_off_mut(..tile.cells)).collect(),
            ticket: policy.as_mut().map(|policy| policy.begin(seat, tile.cells, self.started.elapsed().as_secs_f64())),
            tile,
        })
    }

    pub fn finish(&self, ticket: Ticket) {
        self.with_policy(|policy| policy.finish(ticket, self.started.elapsed().as_secs_f64()));
    }

    pub fn with_policy<T>(&self, act: impl FnOnce(&mut Policy) -> T) -> Option<T> {
        let mut state = lock(&self.state);
        let policy = state.policy.as_mut()?;
        let (plan, outcome) = (policy.plan(), act(policy));
        if policy.plan() != plan {
            self.changed.notify_all();
        }
        Some(outcome)
    }

    /// Hands out no more tiles.
    pub fn close(&self) {
        lock(&self.state).next = self.source.cells();
        self.changed.notify_all();
    }
}
