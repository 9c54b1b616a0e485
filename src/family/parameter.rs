//! Named parameters, and how they map to the location, scale and shape of y or log y.

use super::{Family, Feature};
use crate::error::{Result, quoted, refuse, show};
use crate::likelihood::fitter::Shape;
use crate::numeric::standard::{Scaled, Standard};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Location,
    Scale,
    ExpLocation,
    InverseScale,
    /// exp(−location).
    Rate,
    GammaShape,
    GammaScale,
    Lambda,
    /// The shape of a generalized distribution.
    Xi,
    /// The same distribution's shape, scale and end as the three-parameter Weibull has them.
    InverseXi,
    ScaleOverXi,
    SupportEnd,
    /// A location that is known, and never estimated.
    Threshold,
    /// An end of the support that is always zero.
    Zero,
    /// The mean of a count for each unit of size.
    CountRate,
    /// The dispersion of counts, which stands in the place of the scale, as 1/size and as ρ.
    InverseDispersion,
    Correlation,
}

/// Known shapes stay where the closed forms are tested, with a wide margin.
const SHAPE_RANGE: std::ops::RangeInclusive<f64> = 1e-6..=1e9;

impl Role {
    fn read(self, law: Scaled) -> f64 {
        match self {
            Self::Location | Self::Threshold | Self::CountRate => law.location,
            Self::Scale => law.scale,
            Self::ExpLocation => law.location.exp(),
            Self::InverseScale | Self::InverseDispersion => 1.0 / law.scale,
            Self::Correlation => law.scale / (1.0 + law.scale),
            Self::Rate => (-law.location).exp(),
            Self::GammaShape => law.scale.powi(-2),
            Self::GammaScale => (law.location + 2.0 * law.scale.ln()).exp(),
            Self::Lambda => law.standard.lambda(),
            Self::Xi => law.standard.xi(),
            Self::InverseXi => 1.0 / law.standard.xi(),
            Self::ScaleOverXi => law.scale / law.standard.xi(),
            Self::SupportEnd => law.location - law.scale / law.standard.xi(),
            Self::Zero => 0.0,
        }
    }

    fn write(self, value: f64, law: &mut Scaled) {
        match self {
            Self::Location | Self::Threshold | Self::CountRate => law.location = value,
            Self::Scale => law.scale = value,
            Self::ExpLocation => law.location = value.ln(),
            Self::InverseScale | Self::InverseDispersion => law.scale = 1.0 / value,
            Self::Correlation => law.scale = value / (1.0 - value),
            Self::Rate => law.location = -value.ln(),
            Self::GammaShape => *law = Scaled::ln_unit_gamma(value),
            Self::GammaScale => law.location = value.ln() - 2.0 * law.scale.ln(),
            Self::Lambda => law.standard = Standard::log_gamma(value),
            Self::Xi => law.standard = law.standard.with_xi(value),
            Self::InverseXi => law.standard = law.standard.with_xi(1.0 / value),
            Self::ScaleOverXi => law.scale = value * law.standard.xi(),
            Self::SupportEnd => law.location = value + law.scale / law.standard.xi(),
            Self::Zero => {}
        }
    }

    /// The value that R's own functions assume, if they assume one.
    fn default(self) -> Option<f64> {
        match self {
            Self::Location | Self::Threshold | Self::SupportEnd | Self::Zero => Some(0.0),
            Self::Scale | Self::ExpLocation | Self::Rate | Self::GammaScale | Self::ScaleOverXi => {
                Some(1.0)
            }
            _ => None,
        }
    }

    fn is_spread_or_shape(self) -> bool {
        matches!(
            self,
            Self::Scale
                | Self::InverseScale
                | Self::GammaShape
                | Self::Lambda
                | Self::InverseDispersion
                | Self::Correlation
        )
    }

    fn check(self, argument: &str, name: &str, value: f64) -> Result<()> {
        let (valid, need) = match self {
            Self::Location | Self::Threshold | Self::SupportEnd => (value.is_finite(), "finite"),
            Self::InverseDispersion => (value >= 1e-6, "positive, from 1e-6 to Inf"),
            Self::Correlation => ((0.0..1.0).contains(&value), "from 0 to below 1"),
            Self::Zero => (value == 0.0, "0"),
            Self::Lambda | Self::Xi => (value.abs() <= 100.0, "between -100 and 100"),
            Self::CountRate => (value >= 0.0 && value.is_finite(), "finite and not negative"),
            Self::InverseScale | Self::GammaShape => {
                (SHAPE_RANGE.contains(&value), "positive, from 1e-6 to 1e9")
            }
            _ => (value > 0.0 && value.is_finite(), "positive and finite"),
        };
        if !valid {
            refuse!(Argument, "`{name}` in `{argument}` is {}. It must be {need}.", show(value));
        }
        Ok(())
    }
}

impl Family {
    /// The named parameters of `law`. With covariates, only those that all rows share.
    pub(crate) fn describe(&self, law: Scaled, with_covariates: bool) -> Vec<(&'static str, f64)> {
        let shown = self
            .parameters
            .iter()
            .filter(|(_, role)| !with_covariates || role.is_spread_or_shape());
        shown.map(|&(name, role)| (name, role.read(law))).collect()
    }

    /// How many of the parameters are estimated, apart from any coefficients.
    pub(crate) fn estimated(&self, with_covariates: bool, has_fixed: bool) -> usize {
        let is_estimated = |(name, role): &&(&str, Role)| {
            let is_known = matches!(role, Role::Zero | Role::Threshold)
                || (has_fixed && self.fixable == Some(name));
            !is_known && (role.is_spread_or_shape() || !with_covariates)
        };
        self.parameters.iter().filter(is_estimated).count()
    }

    /// The distribution of y or log y under named parameters. A count's rate comes back as the
    /// location.
    pub(crate) fn law(&self, given: &[(&str, f64)]) -> Result<Scaled> {
        let mut law = match self.measured().map(|measured| measured.shape) {
            Some(Shape::Known(standard)) => Scaled::unit(standard),
            _ => Scaled::unit(Standard::Normal),
        };
        let mut unused = given.to_vec();
        let mut take = |name: &str| {
            unused.iter().position(|pair| pair.0 == name).map(|at| unused.remove(at).1)
        };
        let mut missing = None;
        for &(name, role) in self.parameters {
            let value = take(name).or_else(|| match role {
                Role::Rate => take("scale").map(f64::recip),
                Role::GammaScale => take("rate").map(f64::recip),
                Role::CountRate if !self.has_trials() => take("rate"),
                _ => None,
            });
            match value.or(role.default()) {
                Some(value) => {
                    role.check("params", name, value)?;
                    role.write(value, &mut law);
                }
                None => missing = Some(name),
            }
        }
        let names = quoted(self.parameters());
        match (unused.first(), missing) {
            (Some((name, _)), _) => refuse!(
                Argument,
                "`params` has \"{name}\", but the {} family takes {names}, once each.",
                self.name
            ),
            (_, Some(name)) => refuse!(
                Argument,
                "`params` lacks \"{name}\". The {} family takes {names}.",
                self.name
            ),
            _ => Ok(law),
        }
    }

    /// Checks a known parameter and returns its value.
    pub(crate) fn check_fixed(&self, fixed: Option<(&str, f64)>) -> Result<Option<f64>> {
        let Some((name, value)) = fixed else { return Ok(None) };
        let fixable = self.parameters.iter().find(|(known, _)| Some(*known) == self.fixable);
        match fixable {
            Some(&(known, role)) if known == name => {
                role.check("fixed", name, value).map(|()| Some(value))
            }
            Some((known, _)) => refuse!(
                Unsupported,
                "`fixed` has \"{name}\", but the {} family can fix only \"{known}\"{}.",
                self.name,
                if *known != "shape" && self.takes(Feature::KnownShape) {
                    " and \"shape\""
                } else {
                    ""
                }
            ),
            None => refuse!(
                Unsupported,
                "`fixed` has \"{name}\", but the {} family cannot fix a parameter. Drop `fixed`, \
                 or use one of {}.",
                self.name,
                Self::listing(|family| family.fixable.is_some())
            ),
        }
    }

    /// The scale of y or log y, if the family or the `fixed` value settles it.
    pub(crate) fn known_scale(&self, fixed: Option<f64>) -> Option<f64> {
        let mut law = Scaled::unit(Standard::Normal);
        if let Some((_, role)) = self.parameters.iter().find(|(_, role)| role.is_spread_or_shape())
        {
            role.write(fixed?, &mut law);
        }
        Some(law.scale)
    }
}
