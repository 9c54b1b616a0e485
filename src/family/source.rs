//! Where an analysis gets its distribution.

use super::Family;
use crate::error::{Result, refuse};
use crate::statistic::custom::CustomFamily;
use std::fmt::{Debug, Formatter};

#[derive(Clone, Copy)]
pub enum Source<'a> {
    Registry(&'static Family),
    Custom(&'a dyn CustomFamily),
}

impl Source<'_> {
    pub fn family(self) -> Option<&'static Family> {
        if let Self::Registry(family) = self { Some(family) } else { None }
    }

    pub fn name(self) -> &'static str {
        self.family().map_or("custom", Family::name)
    }

    /// Checks a known parameter and returns its value.
    pub fn check_fixed(self, fixed: Option<(&str, f64)>) -> Result<Option<f64>> {
        if self.family().is_none() && fixed.is_some() {
            refuse!(
                Unsupported,
                "`fixed` does not apply to a custom family. Write the known value into its \
                 functions."
            );
        }
        self.family().map_or(Ok(None), |family| family.check_fixed(fixed))
    }

    /// Whether it is a family of the user's own that has a cdf.
    pub fn has_own_cdf(self) -> bool {
        matches!(self, Self::Custom(family) if family.has_cdf())
    }
}

impl Debug for Source<'_> {
    fn fmt(&self, f: &mut Formatter) -> std::fmt::Result {
        f.write_str(self.name())
    }
}
