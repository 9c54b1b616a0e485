//! Reads the named lists that the R code builds. R has already checked their types.

use extendr_api::prelude::*;

pub struct Fields(Vec<(&'static str, Robj)>, pub Vec<String>);

impl Fields {
    pub fn new(list: &List) -> Self {
        let mut fields = Self(list.iter().filter(|(_, value)| !value.is_null()).collect(), vec![]);
        fields.1 = fields.get("terms").and_then(Robj::as_string_vector).unwrap_or_default();
        fields
    }

    pub fn get(&self, name: &str) -> Option<&Robj> {
        self.0.iter().find(|(known, _)| *known == name).map(|(_, value)| value)
    }

    pub fn numbers(&self, name: &str) -> Option<&[f64]> {
        let value = self.get(name)?;
        // R's pointer to an empty vector is not aligned, so it must not become a slice.
        if value.is_empty() {
            Some(&[])
        } else {
            Some(value.as_real_slice().expect("R passes doubles"))
        }
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        self.numbers(name)?.first().copied()
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.get(name)?.as_str()
    }

    pub fn flag(&self, name: &str) -> Option<bool> {
        self.get(name)?.as_bool()
    }

    /// A named double vector as pairs.
    pub fn pairs(&self, name: &str) -> Vec<(&str, f64)> {
        let names = self.get(name).and_then(Robj::names).into_iter().flatten();
        names.zip(self.numbers(name).unwrap_or_default().iter().copied()).collect()
    }
}
