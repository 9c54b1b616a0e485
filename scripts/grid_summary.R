# The picture and the tables that sum up the coverage grid, for coverage_tables.R.
grid <- new.env()
sys.source("rpkg/inst/grid/floors.R", grid)
measured <- read.csv("rpkg/inst/studies/grid.csv")
measured$least <- grid$least_coverage(measured)
at_95 <- measured[measured$level == 0.95, ]

grid_rows <- function(rows) {
  markdown(data.frame(
    Family = rows$family, Data = rows$data, Target = rows$target, Size = rows$size,
    Coverage = sprintf("%.3f / %.3f", rows$coverage_lower, rows$coverage_upper),
    se = figure(rows$se), Warned = percent(rows$warned), Refused = percent(rows$refused)
  ))
}

# The cells of continuous values in which some bound covers over 0.985.
wasteful <- function() {
  is_count <- at_95$target == "failures" | startsWith(at_95$data, "counts")
  rows <- at_95[!is_count & pmax(at_95$coverage_lower, at_95$coverage_upper) > 0.985, ]
  listed <- function(values) toString(unique(values))
  sides <- ifelse(rows$least > 0.985, "both", ifelse(rows$coverage_lower > 0.985, "lower", "upper"))
  keys <- factor(paste(rows$data, sides), unique(paste(rows$data, sides)))
  markdown(do.call(rbind, lapply(split(cbind(rows, sides), keys), function(own) {
    data.frame(
      Data = own$data[1], Bound = own$sides[1], Families = listed(own$family),
      Targets = listed(own$target), Sizes = listed(own$size)
    )
  })))
}

grid_tables <- list(
  "grid summary" = function() {
    rows <- lapply(split(measured, measured[c("size", "level")])[c(2, 1, 4, 3)], function(own) {
      is_under <- grid$is_under_floor(own)
      spread <- figure(quantile(own$least, c(0, 0.05, 0.5)))
      data.frame(
        Level = own$level[1], Size = own$size[1], Cells = nrow(own), Floor = grid$floor_of(own)[1],
        Least = spread[1], "5% of cells are under" = spread[2], Median = spread[3],
        "Under the floor, with a warning" = sum(is_under & own$warned >= 0.9),
        "Without one" = sum(is_under & own$warned < 0.9), check.names = FALSE
      )
    })
    markdown(do.call(rbind, rows))
  },
  "grid worst" = function() grid_rows(head(at_95[order(at_95$least), ], 10)),
  "grid wasteful" = wasteful
)

draw_grid <- function(path) {
  kinds <- unique(at_95$data[order(match(at_95$family, c("lognormal", "weibull", "gev")))])
  png(path, 1300, 120 + 27 * length(kinds), res = 130)
  on.exit(dev.off())
  par(mfrow = 1:2, oma = c(0, 13, 0, 0), mar = c(3.5, 0.5, 2, 0.5), mgp = c(2, 0.6, 0), cex = 0.8)
  for (size in c("ordinary", "hard")) {
    rows <- at_95[at_95$size == size, ]
    y <- length(kinds) + 1 - match(rows$data, kinds)
    plot(
      NULL, xlim = c(min(at_95$least), 1), ylim = c(2, length(kinds) - 1), yaxt = "n", ylab = "",
      xlab = "Coverage of a 95% bound (dashed: the floor)", main = paste("The", size, "size")
    )
    abline(h = seq_along(kinds), col = "grey92")
    abline(v = c(0.95, grid$floor_of(rows)[1]), lty = 1:2, col = "grey40")
    points(rows$coverage_lower, y + 0.15, pch = 16, col = "#1f5a8f90", cex = 0.8)
    points(rows$coverage_upper, y - 0.15, pch = 17, col = "#c2491d90", cex = 0.8)
    if (size == "ordinary") {
      axis(2, seq_along(kinds), rev(kinds), las = 1, tick = FALSE)
      legend(
        "topleft", c("lower bound", "upper bound"), pch = 16:17, col = c("#1f5a8f", "#c2491d"),
        bg = "white"
      )
    }
  }
}
