//! A function's value at a point, with its first two derivatives.

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Taylor {
    pub value: f64,
    pub first: f64,
    pub second: f64,
}

impl Taylor {
    #[inline(always)]
    pub const fn new(value: f64, first: f64, second: f64) -> Self {
        Self { value, first, second }
    }

    /// The same function of −x.
    #[inline(always)]
    pub fn mirrored(self) -> Self {
        Self { first: -self.first, ..self }
    }
}

impl std::ops::Add for Taylor {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::new(self.value + other.value, self.first + other.first, self.second + other.second)
    }
}

impl std::ops::Mul<f64> for Taylor {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self::new(factor * self.value, factor * self.first, factor * self.second)
    }
}
