//! The named shapes and the functions.

use std::borrow::Cow;
use std::fmt;

use polars::df;
use polars::prelude::DataFrame;
use serde_json::{Value, json};

use crate::diagnostic::error::Result;
use crate::diagnostic::message::Spelling;
use crate::output::Outcome;
use crate::physics::waveform::{NamedShape, Shape};

pub struct List;

impl Outcome for List {
    fn table(&self) -> Result<DataFrame> {
        let all = || NamedShape::all().iter();
        Ok(df!(
            "name" => Vec::from_iter(all().map(NamedShape::name)),
            "definition" => Vec::from_iter(all().map(|named| named.shape().definition())),
            "source" => Vec::from_iter(all().map(NamedShape::source)),
        )?)
    }

    fn text(&self, _: Spelling) -> String {
        self.to_string()
    }

    fn provenance(&self) -> Cow<'_, Value> {
        Cow::Owned(self.values())
    }

    fn json(&self) -> Result<Value> {
        Ok(self.values())
    }
}

impl List {
    fn values(&self) -> Value {
        let names = NamedShape::all().iter().map(|named| {
            let definition = named.shape().definition();
            json!({"name": named.name(), "definition": definition, "source": named.source()})
        });
        json!({"names": Vec::from_iter(names), "functions": Vec::from_iter(Shape::examples())})
    }
}

impl fmt::Display for List {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plain = NamedShape::all().iter().filter(|named| !named.name().contains("-lpl-"));
        let names: String =
            plain.map(|named| format!("  {:24}{}\n", named.name(), named.source())).collect();
        let functions: String = Shape::examples().map(|example| format!("  {example}\n")).collect();
        write!(
            f,
            "Names:\n{names}\n\
             An IEC wave is that of protection level I. For a level, add -lpl-i, -lpl-ii, -lpl-iii or -lpl-iv.\n\n\
             Functions:\n{functions}  file:record.csv,channel=CH1,scale=10kA\n\n\
             Join terms with +. A term's peak is exactly i0; from heidler to terespolsky, eta=… makes its\n\
             factor i0/eta instead."
        )
    }
}
