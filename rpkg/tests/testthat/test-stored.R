# The files hold results as each format stored them. They must never be made again.
stored <- readRDS(test_path("results-format-1.rds"))

test_that("results of format 1 open whole", {
  withr::local_pdf(NULL)
  for (case in stored) {
    expect_identical(attr(case$result, "analysis")$version, 1L)
    # Counts and fleets had other defaults then.
    call <- case$call
    if (attr(case$result, "analysis")$spec$kind != "measurements") {
      call$method <- case$result$method[1]
    }
    fresh <- suppressWarnings(eval(call), classes = "lrpredict_warning_few_replicates")
    expect_equal(ends(case$result), ends(fresh), tolerance = 1e-7)
    expect_equal(summary(case$result)$parameters, case$parameters)
    expect_identical(capture.output(case$result), capture.output(fresh))
    expect_silent(plot(case$result))
    coverage <- function(result) lr_coverage(result, nsim = 20, B = 199, seed = 1)
    expect_equal(coverage(case$result), coverage(fresh))
  }
})

test_that("results of format 2 keep the method that they were made with", {
  withr::local_pdf(NULL)
  cases <- readRDS(test_path("results-format-2.rds"))
  for (case in cases[names(cases) != "tolerance"]) {
    expect_identical(attr(case$result, "analysis")$version, 2L)
    case$call$method <- case$result$method[1]
    fresh <- eval(case$call)
    expect_equal(ends(case$result), ends(fresh), tolerance = 1e-7)
    expect_identical(capture.output(case$result), capture.output(fresh))
    expect_silent(plot(case$result))
    expect_equal(lr_assess(case$result, fresh$upper), lr_assess(fresh, fresh$upper))
  }
  tolerance <- cases$tolerance$result
  expect_match(paste(capture.output(tolerance), collapse = " "), "Compute it again")
  expect_silent(plot(tolerance))
  expect_warning(lr_assess(tolerance, 1000), class = "lrpredict_warning_outdated")
})

test_that("results of format 3 open whole, for each kind of structure", {
  withr::local_pdf(NULL)
  for (case in readRDS(test_path("results-format-3.rds"))) {
    expect_identical(attr(case$result, "analysis")$version, 3L)
    fresh <- eval(case$call)
    expect_equal(ends(case$result), ends(fresh), tolerance = 1e-6)
    expect_identical(capture.output(case$result), case$text)
    expect_equal(coef(case$result), coef(fresh), tolerance = 1e-5)
    expect_silent(plot(case$result))
  }
})

test_that("a result from a later version is refused", {
  result <- lr_predict(lives)
  attr(result, "analysis")$version <- result_version + 1L
  expect_refusal(print(result), "later version")
})
