# The true distributions of the grid, by base R's own functions. Each has a `cdf` and a `quantile`
# function, whose second argument shifts the log of a positive value, or else the value itself.

positive <- function(cdf, quantile, ...) {
  list(
    cdf = function(y, shift = 0) cdf(y / exp(shift)),
    quantile = function(p, shift = 0) quantile(p) * exp(shift), ...
  )
}

gamma_distribution <- function(shape) {
  positive(
    function(y) pgamma(y, shape), function(p) qgamma(p, shape),
    cdf_of_mean = function(y, m, shift) pgamma(m * y / exp(shift), m * shape)
  )
}

# `has_shape` marks a third parameter, which needs larger samples. `p` is the quantile that users of
# the family ask for, where that is not a B10 life.
continuous_distributions <- list(
  lognormal = positive(
    function(y) plnorm(y, 0, 0.5), function(p) qlnorm(p, 0, 0.5),
    cdf_of_mean = function(y, m, shift) plnorm(y, shift, 0.5 / sqrt(m)), is_normal = TRUE
  ),
  exponential = c(gamma_distribution(1), has_known_scale = TRUE),
  exponential2 = positive(function(y) pexp(y - 1), function(p) 1 + qexp(p)),
  uniform = positive(punif, qunif),
  weibull = positive(function(y) pweibull(y, 2), function(p) qweibull(p, 2)),
  frechet = positive(function(y) exp(-y^-2), function(p) (-log(p))^-0.5),
  loglogistic = positive(function(y) plogis(3 * log(y)), function(p) exp(qlogis(p) / 3)),
  gamma = gamma_distribution(2),
  gengamma = positive(
    function(y) pgamma(y^1.5, 2), function(p) qgamma(p, 2)^(1 / 1.5), has_shape = TRUE
  ),
  gev = list(
    cdf = function(y, shift = 0) exp(-pmax(1 + 0.1 * (y - shift), 0)^-10),
    quantile = function(p, shift = 0) shift + 10 * ((-log(p))^-0.1 - 1),
    has_shape = TRUE, p = 0.99, is_real = TRUE
  ),
  gpd = positive(
    function(y) 1 - (1 + 0.1 * pmax(y, 0))^-10, function(p) 10 * ((1 - p)^-0.1 - 1),
    has_shape = TRUE, p = 0.99, is_real = TRUE
  ),
  weibull3 = positive(
    function(y) pweibull(y - 2, 3), function(p) 2 + qweibull(p, 3), has_shape = TRUE
  ),
  nonparametric = positive(plnorm, qlnorm, is_ranks = TRUE)
)

continuous_distributions[c("custom", "custom without cdf")] <- continuous_distributions["weibull"]

beta_binomial_masses <- function(size, mean, rho) {
  shapes <- c(mean / size, 1 - mean / size) * (1 / rho - 1)
  counts <- 0:size
  ln_betas <- lbeta(counts + shapes[1], size - counts + shapes[2]) - lbeta(shapes[1], shapes[2])
  exp(lchoose(size, counts) + ln_betas)
}

# Counts out of trials have this many. Each distribution is given by its mean.
trials <- 50

count_distributions <- list(
  poisson = list(cdf = ppois, draw = function(mean) rpois(length(mean), mean)),
  binomial = list(
    cdf = function(y, mean) pbinom(y, trials, mean / trials),
    draw = function(mean) rbinom(length(mean), trials, mean / trials), size = trials
  ),
  negbin = list(
    cdf = function(y, mean) pnbinom(y, 4, mu = mean),
    draw = function(mean) rnbinom(length(mean), 4, mu = mean)
  ),
  betabinomial = list(
    cdf = function(y, mean) c(0, pmin(cumsum(beta_binomial_masses(trials, mean, 0.05)), 1))[y + 2],
    draw = function(mean) {
      chances <- rbeta(length(mean), 19 * mean / trials, 19 * (1 - mean / trials))
      rbinom(length(mean), trials, chances)
    },
    size = trials
  )
)

# Taking logs turns each of these families into the other, and changes no coverage.
same_after_logs <- c(
  normal = "lognormal", sev = "weibull", gumbel = "frechet", logistic = "loglogistic",
  pareto = "exponential2"
)
