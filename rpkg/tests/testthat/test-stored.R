# The file holds results as format 1 stored them. It must never be made again.
stored <- readRDS(test_path("results-format-1.rds"))

test_that("results of format 1 open whole", {
  withr::local_pdf(NULL)
  for (case in stored) {
    expect_identical(attr(case$result, "analysis")$version, 1L)
    # Counts had another default then.
    call <- case$call
    if (attr(case$result, "analysis")$spec$kind == "counts") call$method <- "limit"
    fresh <- suppressWarnings(eval(call), classes = "lrpredict_warning_few_replicates")
    expect_equal(ends(case$result), ends(fresh), tolerance = 1e-7)
    expect_equal(summary(case$result)$parameters, case$parameters)
    expect_identical(capture.output(case$result), capture.output(fresh))
    expect_silent(plot(case$result))
    coverage <- function(result) lr_coverage(result, nsim = 20, B = 199, seed = 1)
    expect_equal(coverage(case$result), coverage(fresh))
  }
})

test_that("a result from a later version is refused", {
  result <- lr_predict(lives)
  attr(result, "analysis")$version <- result_version + 1L
  expect_refusal(print(result), "later version")
})
