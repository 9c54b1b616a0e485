# A plot as plain data, drawn by base graphics or by ggplot2.
#
# A scene has axis labels, the axes that are logarithmic, and layers; `xticks` and `yticks` may give
# an axis named places of its own. A layer is a kind and a data frame: "line", "point" and "polygon"
# have x and y, and "text" a label too; "ribbon" and "range" have x, ymin and ymax; "bar" has xmin,
# xmax, ymin and ymax; "hline" has y and "vline" has x.

ink <- c(
  main = "#1B5A8C", accent = "#C8501E", muted = "grey55", green = "#2A7F4F", purple = "#7B4B94",
  gold = "#A67C00", teal = "#00838F", rose = "#B03060"
)

# The inks of several curves.
series <- c("green", "purple", "gold", "main", "rose", "teal", "accent")

new_scene <- function(title, xlab, ylab, ..., log = "") {
  layers <- Filter(function(layer) !is.null(layer) && nrow(layer$data), list(...))
  list(title = title, xlab = xlab, ylab = ylab, log = log, layers = layers)
}

layer <- function(kind, colour, ..., shape = 16) {
  data <- data.frame(..., row.names = NULL)
  finite <- Reduce(`&`, lapply(data[names(data) != "label"], is.finite))
  list(kind = kind, colour = ink[[colour]], shape = shape, data = data[finite, , drop = FALSE])
}

scene_extent <- function(scene, axis) {
  columns <- paste0(axis, c("", "min", "max"))
  range(unlist(lapply(scene$layers, function(layer) layer$data[names(layer$data) %in% columns])))
}

# Names the curves in their own `colours`, in the lower right corner, which rising curves leave
# free.
with_key <- function(scene, labels, colours) {
  y <- scene_extent(scene, "y")
  places <- y[1] + diff(y) * (0.065 * rev(seq_along(labels)) - 0.03)
  entry <- function(label, colour, y) {
    layer("text", colour, x = scene_extent(scene, "x")[2], y = y, label = label)
  }
  scene$layers <- c(scene$layers, unname(Map(entry, labels, colours[seq_along(labels)], places)))
  scene
}

# Names for the whole places from 1, or for some of them if they are many.
category_ticks <- function(labels) {
  at <- unique(round(seq(1, length(labels), length.out = min(length(labels), 30L))))
  stats::setNames(at, labels[at])
}

is_crowded <- function(ticks) length(ticks) * max(nchar(names(ticks)), 0) > 40

# 200 and 50,000, not 2e+02, for as long as that is short. Four digits may be years, so they get a
# comma only beside longer numbers.
plain_numbers <- function(x) {
  comma <- if (any(is.finite(x) & (x <= -1e4 | x >= 1e4))) "," else ""
  vapply(x, function(value) {
    is_short <- !is.finite(value) || value == 0 || abs(log10(abs(value)) - 2) < 8
    format(value, big.mark = comma, scientific = !is_short, digits = 12)
  }, "")
}

plain_ticks <- function(at) {
  at[abs(at) < 1e-12 * min(abs(diff(at)))] <- 0
  stats::setNames(at, plain_numbers(at))
}

draw_axis <- function(side, ticks, size) {
  if (side == 1L && is_crowded(ticks)) {
    graphics::axis(side, ticks, FALSE)
    below <- graphics::grconvertY(-0.04, "npc")
    graphics::text(ticks, below, names(ticks), srt = 40, adj = 1, xpd = NA, cex = 0.9 * size)
  } else {
    shown <- ticks %||% plain_ticks(graphics::axTicks(side))
    graphics::axis(side, shown, names(shown), cex.axis = size, las = as.integer(!is.null(ticks)))
  }
}

draw_base <- function(scene, ...) {
  frame <- list(
    x = scene_extent(scene, "x"), y = scene_extent(scene, "y"), type = "n",
    log = scene$log, main = scene$title, xlab = if (is_crowded(scene$xticks)) "" else scene$xlab,
    ylab = scene$ylab, bty = "l",
    font.main = 1, cex.main = 1, cex.axis = 0.85, xaxt = "n", yaxt = "n"
  )
  frame <- utils::modifyList(frame, list(...))
  do.call(graphics::plot, frame)
  for (side in which(!c("xaxt", "yaxt") %in% ...names() & !isFALSE(frame$axes))) {
    draw_axis(side, scene[[c("xticks", "yticks")[side]]], frame$cex.axis)
  }
  for (layer in scene$layers) {
    data <- layer$data
    colour <- layer$colour
    fill <- grDevices::adjustcolor(colour, 0.22)
    switch(layer$kind,
      line = graphics::lines(data$x, data$y, col = colour, lwd = 2),
      point = graphics::points(data$x, data$y, col = colour, pch = layer$shape),
      text = graphics::text(data$x, data$y, data$label, col = colour, cex = 0.8, adj = 1),
      polygon = graphics::polygon(data$x, data$y, col = fill, border = NA),
      ribbon = graphics::polygon(
        c(data$x, rev(data$x)), c(data$ymin, rev(data$ymax)), col = fill, border = NA
      ),
      range = graphics::segments(
        data$x, data$ymin, data$x, data$ymax, col = grDevices::adjustcolor(colour, 0.5), lwd = 4,
        lend = 1
      ),
      bar = graphics::rect(data$xmin, data$ymin, data$xmax, data$ymax, col = fill, border = colour),
      hline = graphics::abline(h = data$y, col = colour, lty = 3),
      vline = graphics::abline(v = data$x, col = colour, lty = 2)
    )
  }
}

# Maps each named aesthetic to the column of that name, or to the column given.
column_mapping <- function(columns) {
  do.call(ggplot2::aes, stats::setNames(lapply(columns, as.name), names(columns) %||% columns))
}

draw_ggplot <- function(scene) {
  geoms <- lapply(scene$layers, function(layer) {
    data <- layer$data
    colour <- layer$colour
    mapping <- column_mapping(names(data))
    switch(layer$kind,
      line = ggplot2::geom_line(mapping, data, colour = colour),
      point = ggplot2::geom_point(mapping, data, colour = colour, shape = layer$shape),
      text = ggplot2::geom_text(mapping, data, colour = colour, size = 3, hjust = 1),
      polygon = ggplot2::geom_polygon(mapping, data, fill = colour, alpha = 0.22),
      ribbon = ggplot2::geom_ribbon(mapping, data, fill = colour, alpha = 0.22),
      range = ggplot2::geom_linerange(mapping, data, colour = colour, alpha = 0.5, linewidth = 1.5),
      bar = ggplot2::geom_rect(mapping, data, fill = colour, colour = colour, alpha = 0.22),
      hline = ggplot2::geom_hline(yintercept = data$y, colour = colour, linetype = 3),
      vline = ggplot2::geom_vline(xintercept = data$x, colour = colour, linetype = 2)
    )
  })
  scale <- function(axis, plain, logarithmic) {
    ticks <- scene[[paste0(axis, "ticks")]]
    make <- if (grepl(axis, scene$log)) logarithmic else plain
    if (is.null(ticks)) {
      make(labels = plain_numbers)
    } else {
      make(breaks = unname(ticks), labels = names(ticks), minor_breaks = NULL)
    }
  }
  scales <- list(
    scale("x", ggplot2::scale_x_continuous, ggplot2::scale_x_log10),
    scale("y", ggplot2::scale_y_continuous, ggplot2::scale_y_log10)
  )
  ggplot2::ggplot() +
    geoms +
    scales +
    list(if (is_crowded(scene$xticks)) ggplot2::guides(x = ggplot2::guide_axis(angle = 40))) +
    ggplot2::labs(title = scene$title, x = scene$xlab, y = scene$ylab)
}
