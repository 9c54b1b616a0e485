test_that("a deep plan is steady over seeds, and says how precise it is", {
  at <- function(seed) {
    lr_predict(lives, "gamma", side = "upper", level = 0.9999, target = at_least(1, 2), seed = seed)
  }
  results <- lapply(1:3, at)
  expect_identical(results[[1]]$method, "integrated")
  expect_lte(summary(results[[1]])$tail_error, 0.03)
  expect_close(vapply(results, `[[`, 0, "upper"), rep(results[[1]]$upper, 3), 0.02)
})

test_that("giving B keeps the plain bootstrap, which warns of a thin tail", {
  expect_warning(
    result <- lr_predict(lives, "weibull", level = 0.999, B = 9999, seed = 1),
    class = "lrpredict_warning_few_replicates"
  )
  expect_identical(result$method, "bootstrap")
})
