//! `vasigrid price`.

use std::io;

use serde_json::{Map, Value, json};
use vasigrid::input::Rows;
use vasigrid::{Method, Precision};

use crate::arguments::{Format, JobArguments, Presentation};
use crate::console::Console;
use crate::failure::Outcome;
use crate::report::{PAPER_CAVEAT, significant, write_json, write_lines};

#[derive(clap::Args)]
pub struct Price {
    #[command(flatten)]
    job: JobArguments,
    #[command(flatten)]
    presentation: Presentation,
}

impl Price {
    pub fn run(&self) -> Outcome {
        let job = self.job.job()?;
        let console = Console::new(self.presentation.quiet);
        let rows = Rows::new(&job, &[], &console).map_err(|(_, error)| error)?;
        let (batch, names) = (rows.price(&console).map_err(|(_, error)| error)?, rows.measures());
        let measures = names.iter().map(String::as_str).zip(batch.values);
        let (summary, out) = (batch.summary, &mut io::stdout().lock());

        if self.presentation.format == Format::Json {
            let mut object: Map<String, Value> =
                measures.map(|(name, value)| (name.to_owned(), json!(value))).collect();
            if let Value::Object(mut summary) = json!(summary) {
                summary.retain(|key, _| !["cells", "min", "max", "mean"].contains(&key.as_str()));
                object.extend(summary);
            }
            object.extend(rows.fixings(0).map(|fixings| ("fixings".to_owned(), json!(fixings))));
            return Ok(write_json(out, &object)?);
        }
        let digits = if summary.precision == Precision::F32
            || summary.correction.is_some_and(|correction| correction.solves > 0)
        {
            7
        } else {
            10
        };
        let mut lines: Vec<(&str, String)> = measures.map(|(name, value)| (name, significant(value, digits))).collect();
        lines.extend(rows.fixings(0).map(|fixings| ("fixings", fixings.to_string())));
        if summary.method == Method::Paper {
            lines.push(("note", PAPER_CAVEAT.to_owned()));
        }
        Ok(write_lines(out, &lines)?)
    }
}
