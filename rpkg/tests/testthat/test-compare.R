test_that("log likelihoods are those of base R and survival", {
  same <- function(fit, ...) {
    found <- logLik(suppressWarnings(lr_predict(fit, ..., method = "plugin")))
    expect_equal(
      c(found, attr(found, "df")), c(logLik(fit), attr(logLik(fit), "df")), tolerance = 1e-7
    )
  }
  same(lm(dist ~ speed, cars, weights = speed))
  same(glm(breaks ~ wool, poisson, warpbreaks))
  same(glm(cbind(ncases, ncontrols) ~ alcgp, binomial, esoph), new_size = 5)
  same(survreg(Surv(time, status) ~ temp, imotor))
  same(survreg(fans ~ 1, dist = "exponential"))
  expect_equal(c(logLik(lr_predict(lives, "uniform"))), -14 * log(170.5))
  expect_equal(
    c(logLik(lr_predict(lives, "exponential2"))), sum(dexp(lives - 21, 1 / mean(lives - 21), TRUE))
  )
  expect_equal(glance(lr_failures(fans, 10, method = "limit"))$AIC, AIC(survreg(fans ~ 1)))
  skip_if_not_installed("lme4")
  same(lme4::lmer(Yield ~ (1 | Batch), lme4::Dyestuff, REML = FALSE))
  same(MASS::glm.nb(breaks ~ wool, warpbreaks))
})

test_that("families are compared best first, and one that fails says why", {
  found <- lr_compare(c(0, lives), c("weibull", "normal", "gumbel"), seed = 1)
  expect_identical(found$family, c("gumbel", "normal", "weibull"))
  expect_match(found$problem[3], "positive")
  expect_identical(ends(found[1, ]), ends(lr_predict(c(0, lives), "gumbel", seed = 1)))
  expect_identical(AIC(found[2, ]), found$AIC[2])
  expect_setequal(
    lr_compare(fans, horizon = 1000, method = "limit")$family, with(lr_families(), family[fleets])
  )
  expect_identical(
    lr_compare(warpbreaks$breaks, exposure = 1, method = "limit")$family[1], "negbin"
  )
  expect_refusal(lr_compare(lives, c("normal", "poisson")), "all for counts")
  withr::local_pdf(NULL)
  expect_silent(plot(found))
})

# At a true rate of 1%, more than 13 of 500 occur once in 1500 seeds.
test_that("a plain misfit is printed, and sound samples seldom are", {
  says <- function(result) any(grepl("lr_compare", capture.output(result)))
  expect_true(says(lr_predict(rivers)))
  flagged <- withr::with_seed(
    1, replicate(500, !is.null(misfit_line(attr(lr_predict(rnorm(30)), "analysis")$spec)))
  )
  expect_lte(sum(flagged), 13)
})

test_that("probability paper has each level and age, and an envelope that holds", {
  layers <- function(result, kind) {
    found <- Filter(
      function(layer) layer$kind == kind, prediction_scene(result, "probability")$layers
    )
    do.call(rbind, lapply(found, `[[`, "data"))
  }
  expect_identical(
    layers(lr_predict(len ~ supp + dose + seq_along(len), data = ToothGrowth), "text")$label,
    c("supp VC", "supp OJ")
  )
  expect_identical(
    layers(lr_predict(fans, "weibull", age = c(2000, 5000), method = "limit"), "text")$label,
    c("age 2000", "age 5000")
  )
  outside <- withr::with_seed(1, replicate(60, {
    x <- sort(rweibull(20, 2))
    band <- engine("envelope", attr(lr_predict(x, "weibull", method = "plugin"), "analysis")$spec)
    mean(x < band$lower | x > band$upper)
  }))
  expect_lt(abs(mean(outside) - 0.05), 0.03)
})
