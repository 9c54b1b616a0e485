# Writes the tables of docs/coverage.md from the stored studies. With "check", it only fails if they
# are out of date. Each table stands between `<!-- NAME -->` and `<!-- end -->`.

study <- function(name) {
  read.csv(file.path("rpkg/inst/studies", paste0(name, ".csv")), comment.char = "#")
}

figure <- function(x) sprintf("%.3f", x)

percent <- function(x) sprintf("%.0f%%", 100 * x)

span <- function(x) paste(unique(figure(range(x))), collapse = " to ")

both_ends <- function(rows) paste(span(rows$coverage_lower), "/", span(rows$coverage_upper))

least <- function(rows) figure(min(rows$coverage_lower, rows$coverage_upper))

markdown <- function(table) {
  line <- function(cells) paste0("| ", paste(cells, collapse = " | "), " |")
  c(line(names(table)), paste0(strrep("|---", ncol(table)), "|"), apply(table, 1, line))
}

# A row for each combination of `down`, and a column for each value of `across`.
cross_table <- function(data, down, across, cell = both_ends) {
  keys <- do.call(paste, data[down])
  table <- data.frame(lapply(data[!duplicated(keys), down, drop = FALSE], as.character))
  names(table) <- names(down)
  for (column in unique(across)) {
    table[[column]] <- vapply(unique(keys), function(key) {
      rows <- data[keys == key & across == column, ]
      if (nrow(rows)) cell(rows) else ""
    }, "")
  }
  errors <- if ("se_lower" %in% names(data)) c(data$se_lower, data$se_upper) else data[["se"]]
  sizes <- if (length(errors)) {
    c("", paste0(
      "N = ", toString(format(unique(data$nsim), scientific = FALSE, trim = TRUE)),
      "; standard errors at most ", sprintf("%.4f", ceiling(1e4 * max(errors)) / 1e4), "."
    ))
  }
  c(markdown(table), sizes)
}

backtest_table <- function(kind, usual, better) {
  data <- study("backtest")
  data <- data[data$kind == kind, ]
  table <- data.frame(
    c(paste0("`", data$data, "`"), "Mean"), c(data$rows, ""),
    figure(c(data$usual, mean(data$usual))), figure(c(data$better, mean(data$better)))
  )
  markdown(setNames(table, c("Data", "Rows", usual, better)))
}

source("scripts/grid_summary.R")

tables <- list(
  gamma_small = function(data) cross_table(data, c(Shape = "shape"), paste("n =", data$n)),
  gamma = function(data) {
    data <- data[data$level == 0.9 & data$n %in% c(4, 10, 30), ]
    cross_table(data, c(Method = "method"), paste("n =", data$n), least)
  },
  gengamma = function(data) {
    data <- data[data$n %in% c(30, 50), ]
    cross_table(data, c(Lambda = "lambda", n = "n"), data$method)
  },
  extremes = function(data) {
    bounds <- data[data$level == 0.9, ]
    bounds$deep <- data$coverage_upper[data$level == 0.98]
    cell <- function(rows) paste0(both_ends(rows), " (", span(rows$deep), ")")
    cross_table(bounds, c(Family = "family"), paste("n =", bounds$n), cell)
  },
  batches = function(data) {
    cross_table(data, c(Batches = "n", "Values in each" = "size"), data$method, least)
  },
  targets = function(data) {
    cell <- function(rows) span(rows$coverage)
    cross_table(data, c(Family = "family", Target = "target"), data$side, cell)
  },
  counts = function(data) {
    data$sizes <- paste0(data$n, ", ", data$new_size)
    cell <- function(rows) figure(min(rows$least))
    cross_table(data, c("Size, new size" = "sizes"), data$method, cell)
  },
  count_regression = function(data) {
    cross_table(data, c(Link = "link", Method = "method"), paste(data$n, "rows"), least)
  },
  choice = function(data) {
    down <- c(Family = "family", Data = "data", Target = "target", "Failures or values" = "events")
    cross_table(data, down, data$method)
  },
  two_sided = function(data) {
    shares <- c(Simulated = "simulated", Warned = "warned", Refused = "refused")
    data[shares] <- lapply(data[shares], percent)
    cell <- function(rows) figure(rows$coverage)
    cross_table(data, c(Case = "cell", shares), rep("Coverage", nrow(data)), cell)
  },
  fleet_default = function(data) {
    cross_table(data, c("Expected failures" = "failures"), data$method)
  }
)

backtests <- list(
  counts = c("Poisson or binomial", "Overdispersed"),
  batches = c("Batches ignored", "With batches"),
  nested = c("One batch term", "Nested or crossed"),
  slopes = c("Random intercept", "Random slopes"),
  spread = c("One spread", "`spread`"),
  studies = c("Errors ignored", "`se`"),
  series = c("Independent", "AR(1)"),
  families = c("Normal", "Best AIC")
)

table_named <- function(name) {
  kind <- sub("^backtest ", "", name)
  if (name %in% names(grid_tables)) {
    grid_tables[[name]]()
  } else if (kind == name) {
    tables[[name]](study(name))
  } else {
    backtest_table(kind, backtests[[kind]][1], backtests[[kind]][2])
  }
}

path <- "docs/coverage.md"
page <- old <- readLines(path, encoding = "UTF-8")
for (start in rev(grep("^<!-- (?!end)", page, perl = TRUE))) {
  end <- start + match("<!-- end -->", page[-seq_len(start)])
  table <- table_named(gsub("^<!-- | -->$", "", page[start]))
  page <- c(page[seq_len(start)], table, page[end:length(page)])
}
if (identical(commandArgs(trailingOnly = TRUE), "check")) {
  if (!identical(unname(page), old)) {
    stop("Run `Rscript scripts/coverage_tables.R` to update ", path, ".")
  }
} else {
  writeLines(page, path, useBytes = TRUE)
  draw_grid("docs/grid.png")
}
