test_that("seeds follow R's conventions", {
  withr::local_seed(1)
  before <- .Random.seed
  lr_predict(lives)
  lr_predict(lives, "gamma")
  lr_predict(lives, "weibull", seed = 1)
  expect_identical(.Random.seed, before)
  first <- lr_predict(lives, "weibull")
  expect_false(identical(ends(lr_predict(lives, "weibull")), ends(first)))
  set.seed(1)
  expect_identical(lr_predict(lives, "weibull", threads = 1), first)
  expect_identical(lr_predict(lives, "weibull", seed = summary(first)$seed), first)
})

test_that("forked children do not wait for the parent's threads", {
  skip_on_os("windows")
  run <- function(seed) ends(lr_predict(lives, "weibull", seed = seed, threads = 2))
  in_parent <- lapply(1:2, run)
  expect_identical(parallel::mclapply(1:2, run, mc.cores = 2), in_parent)
})

test_that("Ctrl-C stops every kind of long call, and R goes on", {
  skip_on_cran()
  skip_on_os("windows")
  output <- in_new_r(
    {
      own <- lr_family(
        function(x, m) dnorm(x, m, log = TRUE), function(n, m) rnorm(n, m), c(m = 30), 1
      )
      for (call in expression(
        lr_predict(precip, "gengamma", B = 1e7),
        lr_predict(precip, own, B = 1e7, method = "bootstrap"),
        lr_coverage("gengamma", list(lambda = 1), 50, nsim = 1e5)
      )) {
        system(paste("sleep 1 && kill -INT", Sys.getpid()), wait = FALSE)
        cat(tryCatch(class(eval(call)), interrupt = function(condition) "stopped"), "")
      }
      cat(lr_predict(precip, "weibull")$method, "\n")
    },
    prefix = "timeout 120"
  )
  expect_identical(paste(output, collapse = ""), "stopped stopped stopped bootstrap ")
})

test_that("requests over a limit are refused within 1 GB", {
  skip_on_cran()
  skip_if_not(Sys.info()[["sysname"]] == "Linux")
  output <- in_new_r(
    {
      for (call in expression(
        lr_predict(1:2e9), lr_predict(precip, "weibull", B = 1e12), lr_predict(2^54, "poisson"),
        lr_predict(1:3, "weibull", weights = c(1e9, 1, 1)), lr_predict(precip, "weibull", B = 1e8),
        lr_predict(1:3, "gengamma", weights = c(9e7, 1, 1))
      )) {
        cat(tryCatch(class(eval(call)), error = function(error) class(error)[1]), "\n")
      }
    },
    prefix = "ulimit -v 900000; OPENBLAS_NUM_THREADS=1"
  )
  expect_identical(trimws(output), rep("lrpredict_error_limit", 6))
})

test_that("the portable kernels give the same bounds", {
  skip_on_cran()
  skip_on_os("windows")
  bounds <- function(path) {
    as.numeric(in_new_r(
      {
        fans <- with(survival::genfan, survival::Surv(hours, status))
        for (family in c("weibull", "frechet", "logistic", "gamma", "gengamma")) {
          for (x in list(precip, fans)) {
            result <- suppressWarnings(lr_predict(x, family, level = 0.8, B = 199, seed = 1))
            writeLines(format(c(result$lower, result$upper), digits = 17))
          }
        }
      },
      prefix = paste0("LRPREDICT_SIMD=", path)
    ))
  }
  expect_close(bounds("portable"), bounds("best"), 1e-9)
})

# In a process of its own, since each collection takes longer the more packages are loaded.
test_that("the bindings survive garbage collection at every allocation", {
  skip_on_cran()
  skip_on_os("windows")
  output <- in_new_r({
    compiler::enableJIT(0)
    engine <- get("engine", asNamespace("lrpredict"))
    own <- lr_family(
      function(x, m) dnorm(x, m, log = TRUE), function(n, m) rnorm(n, m), c(m = 0), 1
    )
    analysis <- attr(lr_predict(c(1, 40, 3), "weibull", level = 0.5, B = 39, seed = 1), "analysis")
    request <- c(analysis$request, nsim = 2)
    calls <- function() {
      list(
        engine("predict", analysis$spec, analysis$request),
        engine("coverage", analysis$spec, request),
        engine(
          "statistic", list(kind = "measurements", lower = c(1, 2), custom = own), list(at = 3)
        ),
        tryCatch(engine("family", list(family = "nothing")), error = conditionMessage)
      )
    }
    expected <- calls()
    gctorture(TRUE)
    tortured <- calls()
    gctorture(FALSE)
    writeLines(format(identical(tortured, expected)))
  })
  expect_identical(output, "TRUE")
})

test_that("a long call shows progress only when asked", {
  expect_silent(show_progress(0.5, seconds = 3))
  withr::local_options(lrpredict.progress = TRUE)
  expect_length(capture.output(show_progress(0.5, seconds = 1), type = "message"), 0L)
  shown <- capture.output(show_progress(0.5, seconds = 3), close_progress(), type = "message")
  expect_match(paste(shown, collapse = ""), "50%")
})

test_that("the engine refuses a key or value that it does not know", {
  analysis <- attr(lr_predict(fans, "weibull", method = "limit"), "analysis")
  ask <- function(spec = list(), request = list()) {
    engine("predict", modifyList(analysis$spec, spec), modifyList(analysis$request, request))
  }
  expect_identical(ask()$upper, analysis$found$upper)
  expect_refusal(ask(request = list(side = "uper")), "\"uper\"")
  expect_refusal(ask(request = list(sead = 1)), "`sead`")
  expect_refusal(ask(request = list(B = NULL)), "`B`")
  expect_refusal(ask(list(wieghts = rep(1, 70))), "`wieghts`")
  expect_refusal(ask(list(censoring = "tim")), "\"tim\"")
  expect_refusal(ask(list(kind = "measures")), "\"measures\"")
  expect_refusal(ask(list(horizon = 1)), "`horizon`")
  expect_refusal(ask(list(target = list(kind = "median", m = 2))), "\"median\"")
  expect_refusal(ask(list(age = 1L)), "double")
})
