//! Reads a named list from R. A key that nothing reads, and a value of the wrong type or outside
//! its choices, are errors: a misspelling must never pass as a default.

use extendr_api::prelude::*;
use lrpredict::{Error, Result};
use std::cell::Cell;

struct Field {
    name: &'static str,
    value: Robj,
    /// The value of a character vector, which the engine borrows as strings.
    texts: Option<Vec<String>>,
    was_read: Cell<bool>,
}

pub struct Fields(Vec<Field>);

fn wrong(name: &str, need: &str) -> Error {
    Error::Argument(format!("The engine's input `{name}` must be {need}."))
}

impl Fields {
    pub fn new(list: &List) -> Self {
        let field = |(name, value): (&'static str, Robj)| Field {
            name,
            texts: value.is_string().then(|| value.as_string_vector()).flatten(),
            value,
            was_read: Cell::new(false),
        };
        Self(list.iter().filter(|(_, value)| !value.is_null()).map(field).collect())
    }

    /// Refuses any key that has not been read.
    pub fn finish(&self) -> Result<()> {
        match self.0.iter().find(|field| !field.was_read.get()) {
            Some(Field { name, .. }) => Err(Error::Argument(format!(
                "The engine's input has the key `{name}`, which this request does not know."
            ))),
            None => Ok(()),
        }
    }

    /// The value under `name` by `convert`, which gives `None` if it is not what is needed.
    fn read<'a, T>(
        &'a self,
        name: &str,
        need: &str,
        convert: impl FnOnce(&'a Field) -> Option<T>,
    ) -> Result<Option<T>> {
        let Some(field) = self.0.iter().find(|field| field.name == name) else { return Ok(None) };
        field.was_read.set(true);
        convert(field).map(Some).ok_or_else(|| wrong(name, need))
    }

    /// What `getter` reads, which must be there.
    pub fn required<'a, T>(
        &'a self,
        name: &str,
        getter: impl FnOnce(&'a Self, &str) -> Result<Option<T>>,
    ) -> Result<T> {
        getter(self, name)?.ok_or_else(|| wrong(name, "given"))
    }

    pub fn function(&self, name: &str) -> Result<Option<&Robj>> {
        self.read(name, "a function", |field| Some(&field.value).filter(|f| f.is_function()))
    }

    pub fn list(&self, name: &str) -> Result<Option<Self>> {
        self.read(name, "a list", |field| field.value.as_list().map(|list| Self::new(&list)))
    }

    /// A list of lists, which is empty if it is absent.
    pub fn lists(&self, name: &str) -> Result<Vec<Self>> {
        let each = |list: List| list.values().map(|one| Some(Self::new(&one.as_list()?))).collect();
        Ok(self
            .read(name, "a list of lists", |field| each(field.value.as_list()?))?
            .unwrap_or_default())
    }

    pub fn numbers(&self, name: &str) -> Result<Option<&[f64]>> {
        self.read(name, "a double vector", |field| doubles(&field.value))
    }

    pub fn number(&self, name: &str) -> Result<Option<f64>> {
        self.read(name, "one double", |field| match doubles(&field.value)? {
            &[number] => Some(number),
            _ => None,
        })
    }

    pub fn whole(&self, name: &str) -> Result<Option<usize>> {
        match self.number(name)? {
            Some(x) if !(x >= 0.0 && x.fract() == 0.0) => Err(wrong(name, "a whole number")),
            number => Ok(number.map(|number| number as usize)),
        }
    }

    pub fn texts(&self, name: &str) -> Result<Option<&[String]>> {
        self.read(name, "a character vector", |field| field.texts.as_deref())
    }

    pub fn text(&self, name: &str) -> Result<Option<&str>> {
        self.read(name, "one string", |field| field.value.as_str())
    }

    pub fn flag(&self, name: &str) -> Result<Option<bool>> {
        self.read(name, "TRUE or FALSE", |field| field.value.as_bool())
    }

    /// The value that goes with the word under `name`.
    pub fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let Some(word) = self.text(name)? else { return Ok(None) };
        let known = choices.iter().find(|(known, _)| *known == word);
        known.map(|(_, value)| Some(*value)).ok_or_else(|| {
            let words: Vec<String> = choices.iter().map(|(word, _)| format!("{word:?}")).collect();
            Error::Argument(format!("`{name}` is \"{word}\". Use one of {}.", words.join(", ")))
        })
    }

    /// A named double vector as pairs.
    pub fn pairs(&self, name: &str) -> Result<Vec<(&str, f64)>> {
        let pairs = self.read(name, "a named double vector", |field| {
            Some(field.value.names()?.zip(doubles(&field.value)?.iter().copied()).collect())
        });
        Ok(pairs?.unwrap_or_default())
    }
}

fn doubles(value: &Robj) -> Option<&[f64]> {
    // R's pointer to an empty vector is not aligned, so it must not become a slice.
    if value.is_empty() { Some(&[]) } else { value.as_real_slice() }
}
