huron <- as.vector(LakeHuron)[1:40]

test_that("a series gives the statistic of dense matrices, over gaps and for a mean", {
  gaps <- c(7, 8, 21, 40)
  seen <- setdiff(1:40, gaps)
  for (future in list(41, 44, 42:45)) {
    times <- c(seen, future)
    averaging <- diag(length(times))[seq_len(length(seen) + 1), ]
    averaging[length(seen) + 1, -seq_along(seen)] <- 1 / length(future)
    covariance <- function(p) {
      averaging %*% (exp(p[1]) * tanh(p[2])^abs(outer(times, times, "-"))) %*% t(averaging)
    }
    dense <- dense_statistic(huron[seen], cbind(rep(1, 37)), covariance, 581.5, c(0, 1))
    found <- lr_statistic(
      replace(huron, gaps, NA), 581.5, correlation = "ar1", ahead = future[1] - 40, na.rm = TRUE,
      target = mean_of(length(future))
    )
    expect_close(found, dense, 1e-4)
  }
})

test_that("its fit is that of gls, and its likelihood that of arima", {
  skip_if_not_installed("nlme")
  data <- data.frame(level = as.vector(LakeHuron), year = 1:98)
  result <- lr_predict(
    level ~ year, data = data, newdata = data.frame(year = 99:100), correlation = "ar1",
    method = "limit"
  )
  fit <- nlme::gls(level ~ year, data, nlme::corAR1())
  phi <- coef(fit$modelStruct$corStruct, unconstrained = FALSE)[[1]]
  expect_close(unname(coef(result)[1:3]), unname(c(coef(fit), phi)), 1e-4)
  expected <- predict(fit, data.frame(year = 99:100)) + phi^(1:2) * residuals(fit)[[98]]
  expect_close(result$estimate, as.vector(expected), 1e-6)
  ml <- arima(data$level, c(1, 0, 0), xreg = data$year, method = "ML")
  expect_equal(c(logLik(result)), ml$loglik, tolerance = 1e-5)
})

test_that("its plot shows the values in order, with the band after them", {
  result <- lr_predict(LakeHuron, correlation = "ar1", ahead = 1:5, method = "modified")
  expect_equal(layers_of(result, NULL, "line")[[1]], list2DF(list(x = 1875:1972, y = c(LakeHuron))))
  band <- layers_of(result, NULL, "ribbon")[[1]]
  expect_equal(c(band$x, band$ymax), c(1973:1977, result$upper))
})

test_that("steps ahead must be whole, and need a series", {
  expect_refusal(lr_predict(huron, correlation = "ar1", ahead = 0.5), "whole number of steps")
  expect_refusal(lr_predict(huron, ahead = 2), "`correlation = \"ar1\"`")
  expect_refusal(lr_predict(huron, correlation = "ar2"), "ar1")
  expect_refusal(lr_predict(huron, "weibull", correlation = "ar1"), "cannot take `correlation`")
})
