//! What a user asks for: the parameter table, a contract and the options of a run.

mod contract;
mod options;
mod parameter;
mod words;

pub use contract::{Contract, Knock, Payoff};
pub use options::{Device, Greek, Method, Options, Precision};
pub use parameter::Parameter;
pub use words::closest_name;
