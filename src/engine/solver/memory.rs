//! One budget of memory for all the solves of a process, so that many threads do not each hold the largest.
//!
//! A solve reserves its bytes, and waits while others hold too many. That changes when it runs, and never its result.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, PoisonError};

use crate::base::pool::lock;

/// About the bytes of the largest solve that is tried.
pub const LARGEST_SOLVE: usize = 48 << 20;

/// Solves up to this size neither count nor wait. Nearly all are such, and 64 of them hold as much as the budget.
const SMALL_SOLVE: usize = 4 << 20;

static SOLVES: Budget = Budget::new(256 << 20);

/// Its holder must neither reserve again nor wait for another thread, or both might wait for ever.
pub fn reserve(bytes: usize) -> Option<Reservation<'static>> {
    (bytes > SMALL_SOLVE).then(|| SOLVES.reserve(bytes))
}

struct Budget {
    most: usize,
    ledger: Mutex<Ledger>,
    changed: Condvar,
}

struct Ledger {
    /// A forked child has its parent's ledger, but none of the threads that are in it.
    process: Option<u32>,
    held: usize,
    /// The tickets that wait. They are served in turn, so that smaller solves cannot starve a large one.
    waiting: VecDeque<u64>,
    tickets: u64,
}

#[must_use]
pub struct Reservation<'a> {
    budget: &'a Budget,
    bytes: usize,
}

impl Budget {
    const fn new(most: usize) -> Self {
        let ledger = Ledger { process: None, held: 0, waiting: VecDeque::new(), tickets: 0 };
        Self { most, ledger: Mutex::new(ledger), changed: Condvar::new() }
    }

    /// A solve that is alone never waits, whatever its size.
    fn reserve(&self, bytes: usize) -> Reservation<'_> {
        let (mut ledger, process) = (lock(&self.ledger), cfg!(unix).then(std::process::id));
        if ledger.process != process {
            *ledger = Ledger { process, held: 0, waiting: VecDeque::new(), tickets: 0 };
        }
        let ticket = ledger.tickets;
        ledger.tickets += 1;
        ledger.waiting.push_back(ticket);
        while ledger.waiting[0] != ticket || (ledger.held > 0 && ledger.held + bytes > self.most) {
            ledger = self.changed.wait(ledger).unwrap_or_else(PoisonError::into_inner);
        }
        ledger.waiting.pop_front();
        ledger.held += bytes;
        self.changed.notify_all();
        Reservation { budget: self, bytes }
    }
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        lock(&self.budget.ledger).held -= self.bytes;
        self.budget.changed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::*;

    #[test]
    fn many_threads_stay_within_the_budget_and_all_finish() {
        let (budget, held, most) = (Budget::new(100), AtomicUsize::new(0), AtomicUsize::new(0));
        let solve = |bytes: usize| {
            let _reserved = budget.reserve(bytes);
            most.fetch_max(held.fetch_add(bytes, SeqCst) + bytes, SeqCst);
            std::thread::yield_now();
            held.fetch_sub(bytes, SeqCst);
        };
        std::thread::scope(|scope| {
            for thread in 0..64 {
                scope.spawn(move || (0..10).for_each(|turn| solve(1 + (7 * thread + 13 * turn) % 60)));
            }
        });
        assert!(most.load(SeqCst) <= 100);
        assert_eq!(lock(&budget.ledger).held, 0);
    }

    #[test]
    fn solves_that_fit_or_are_alone_do_not_wait() {
        let budget = Budget::new(100);
        drop([budget.reserve(40), budget.reserve(60)]);
        let _alone = budget.reserve(500);
        assert_eq!(lock(&budget.ledger).held, 500);
    }
}
