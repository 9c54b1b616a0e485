# A plot as plain data, drawn by base graphics or by ggplot2.
#
# A scene has axis labels, the axes that are logarithmic, and layers; `xticks` and `yticks` may give
# an axis named places of its own. A layer is a kind and a data frame: "line", "point" and "polygon" have
# x and y, and "text" a label too; "ribbon" and "range" have x, ymin and ymax; "bar" has xmin, xmax, ymin
# and ymax; "hline" has y and "vline" has x.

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

# 200 and 5,000, not 2e+02, for as long as that is short.
plain_numbers <- function(x) {
  vapply(x, function(value) {
    is_short <- !is.finite(value) || value == 0 || abs(log10(abs(value)) - 2) < 8
    format(value, big.mark = ",", scientific = !is_short, digits = 12)
  }, "")
}

plain_ticks <- function(at) {
  at[abs(at) < 1e-12 * min(abs(diff(at)))] <- 0
  stats::setNames(at, plain_numbers(at))
}

draw_base <- function(scene, ...) {
  extent <- function(columns) {
    range(unlist(lapply(scene$layers, function(layer) layer$data[names(layer$data) %in% columns])))
  }
  frame <- list(
    x = extent(c("x", "xmin", "xmax")), y = extent(c("y", "ymin", "ymax")), type = "n",
    log = scene$log, main = scene$title, xlab = scene$xlab, ylab = scene$ylab, bty = "l",
    font.main = 1, cex.main = 1, cex.axis = 0.85, xaxt = "n", yaxt = "n"
  )
  frame <- utils::modifyList(frame, list(...))
  do.call(graphics::plot, frame)
  for (side in which(!c("xaxt", "yaxt") %in% ...names() & !isFALSE(frame$axes))) {
    ticks <- scene[[c("xticks", "yticks")[side]]] %||% plain_ticks(graphics::axTicks(side))
    is_named <- !is.null(scene[[c("xticks", "yticks")[side]]])
    graphics::axis(
      side, ticks, names(ticks), cex.axis = frame$cex.axis * if (is_named) 0.85 else 1,
      gap.axis = if (is_named) 0.1 else NA, las = as.integer(is_named),
      padj = if (any(grepl("\n", names(ticks)))) 0.5 else NA
    )
  }
  for (layer in scene$layers) {
    data <- layer$data
    colour <- layer$colour
    fill <- grDevices::adjustcolor(colour, 0.22)
    switch(layer$kind,
      line = graphics::lines(data$x, data$y, col = colour, lwd = 2),
      point = graphics::points(data$x, data$y, col = colour, pch = layer$shape),
      text = graphics::text(data$x, data$y, data$label, col = colour, cex = 0.8, adj = c(-0.1, 1.2), xpd = NA),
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
      text = ggplot2::geom_text(mapping, data, colour = colour, size = 3, hjust = -0.1, vjust = 1.2),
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
    if (is.null(ticks)) make(labels = plain_numbers) else make(breaks = unname(ticks), labels = names(ticks), minor_breaks = NULL)
  }
  scales <- list(
    scale("x", ggplot2::scale_x_continuous, ggplot2::scale_x_log10),
    scale("y", ggplot2::scale_y_continuous, ggplot2::scale_y_log10)
  )
  ggplot2::ggplot() +
    geoms +
    scales +
    ggplot2::labs(title = scene$title, x = scene$xlab, y = scene$ylab)
}
