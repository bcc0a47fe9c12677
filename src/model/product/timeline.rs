//! A claim as a timeline: the [`Event`]s at which its value jumps, and the stretches between them, in which it
//! follows a PDE.

use super::claims::Claims;
use super::events::SAME_TIME;
use super::schedule::Schedule;

/// What happens at one time, in this order: the spot falls by the dividend, and then the barriers look at it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Event {
    pub time: f64,
    /// 0 if this is no ex-date.
    pub dividend: f64,
    /// The share of the claim that outlives this event with the spot beyond a barrier: 0 for a knock-out that is
    /// watched now, `exp(-knock_rate × years)` on a step option's fixing, and otherwise 1.
    pub survival: f64,
    /// Whether the barriers are watched continuously in the stretch that leads up to it.
    pub ends_watched_stretch: bool,
}

impl Claims<'_> {
    /// The events of the inner claim, rising. The last is the expiry.
    pub fn timeline(&self) -> Vec<Event> {
        let plain = |time: f64| Event { time, survival: 1.0, ..Event::default() };
        let mut events = vec![plain(self.maturity)];
        events.extend(self.dividends.until(self.maturity).map(|(time, dividend)| Event { dividend, ..plain(time) }));
        let mut window = None;
        match self.schedule {
            _ if !self.barriers.any() => {}
            Schedule::Dates(dates) => {
                let mut before = self.window_start;
                events.extend(dates.iter().map(|time| {
                    let years = (time - std::mem::replace(&mut before, time)).max(0.0);
                    Event { survival: self.knock_rate.map_or(0.0, |rate| (-rate * years).exp()), ..plain(time) }
                }));
            }
            _ => {
                window = Some(self.span());
                events.extend(self.span().into_iter().filter(|&time| time > 0.0).map(plain));
            }
        }
        events.sort_by(|a, b| a.time.total_cmp(&b.time));
        events.dedup_by(|next, kept| {
            let is_same = next.time - kept.time <= SAME_TIME;
            if is_same {
                (kept.dividend, kept.survival) = (kept.dividend + next.dividend, kept.survival * next.survival);
            }
            is_same
        });
        let mut before = 0.0;
        for event in &mut events {
            let Some([start, end]) = window else { break };
            let is_within = |time: f64| start - SAME_TIME <= time && time <= end + SAME_TIME;
            event.ends_watched_stretch = is_within(std::mem::replace(&mut before, event.time)) && is_within(event.time);
            if is_within(event.time) && self.knock_rate.is_none() {
                event.survival = 0.0;
            }
        }
        events
    }
}
