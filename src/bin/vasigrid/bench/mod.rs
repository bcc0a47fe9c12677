//! The benchmark: fixed workloads, their measurement, the stored record, and its tables.

pub mod measure;
pub mod record;
pub mod table;
pub mod workload;
