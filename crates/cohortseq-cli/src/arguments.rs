//! Parsing arguments, and handing them to the library's builders.

use std::fmt::Display;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use cohortseq::Format;

/// Calls a builder's method if its flag was given.
pub(crate) trait Maybe: Sized {
    fn maybe<T: Clone>(self, value: &Option<T>, method: impl FnOnce(Self, T) -> Self) -> Self {
        match value {
            Some(value) => method(self, value.clone()),
            None => self,
        }
    }
}

impl<B> Maybe for B {}

/// Parses one of the library's named choices, and lists the names in the help.
pub(crate) fn choice<T>(names: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: std::str::FromStr<Err = cohortseq::UnknownName> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse())
}

/// Parses `NAME=VALUE`. The name may itself hold `=`.
pub(crate) fn pair<T: std::str::FromStr<Err: Display>>(text: &str) -> Result<(String, T), String> {
    let (name, value) = text.rsplit_once('=').ok_or("give it as NAME=VALUE")?;
    Ok((name.to_owned(), value.parse().map_err(|error: T::Err| error.to_string())?))
}

pub(crate) fn table_file(text: &str) -> Result<(PathBuf, Format), cohortseq::UnknownName> {
    Ok((text.into(), Format::of_path(text.as_ref())?))
}
