# A result with several analyses. Its attribute "groups" holds their `keys`, their `analyses` (NULL
# where one failed), the whole `table`, and the `group` and `row` behind each of its rows.

new_grouped_result <- function(keys, outcomes, sizes, level) {
  tables <- lapply(outcomes, function(outcome) {
    if (!is.null(outcome$analysis)) list2DF(result_table(outcome$analysis))
  })
  blank <- Find(Negate(is.null), tables) %||% data.frame(
    estimate = 0, lower = 0, upper = 0, level = 0, method = "", guarantee = ""
  )
  blank <- blank[rep(NA_integer_, length(level)), ]
  blank$level <- level
  tables <- lapply(tables, `%||%`, blank)
  counts <- vapply(tables, nrow, 0L)
  group <- rep(seq_along(tables), counts)
  units <- mapply(function(outcome, size) {
    if (is.null(outcome$spec)) c(size, NA) else sample_sizes(outcome$spec)
  }, outcomes, sizes)
  own <- c(
    do.call(rbind.data.frame, tables),
    list(
      n = unname(units[1, group]), censored = unname(units[2, group]),
      problem = vapply(outcomes, `[[`, "", "problem")[group]
    )
  )
  key_names <- make.unique(c(names(own), names(keys)))[-seq_along(own)]
  table <- list2DF(c(stats::setNames(lapply(keys, `[`, group), key_names), own))
  analyses <- lapply(outcomes, `[[`, "analysis")
  groups <- list(
    version = result_version, keys = list2DF(as.list(keys)), analyses = analyses, table = table,
    group = group, row = sequence(counts)
  )
  groups$unit <- Find(Negate(is.null), analyses)$spec$unit
  structure(table, class = c("lr_prediction", "data.frame"), groups = groups)
}

# The groups of `x`, with the `group` and `row` of its own rows. It is NULL if they were edited.
groups_of <- function(x) {
  groups <- attr(x, "groups")
  needed <- c(names(groups$table)[seq_along(groups$keys)], result_columns)
  if (is.null(groups) || !all(needed %in% names(x)) || !nrow(x)) {
    return(NULL)
  }
  columns <- intersect(names(groups$table), names(x))
  at <- match(row_keys(unclass(x)[columns]), row_keys(groups$table[columns]))
  groups[c("group", "row")] <- lapply(groups[c("group", "row")], `[`, at)
  if (!anyNA(at)) groups
}

is_comparison <- function(groups) identical(names(groups$table)[1:3], c("family", "logLik", "AIC"))

group_analysis <- function(groups, group) {
  analysis <- groups$analyses[[group]]
  if (!is.null(analysis)) {
    c(in_current_format(analysis), list(rows = groups$row[groups$group == group]))
  }
}

only_group <- function(x) {
  groups <- groups_of(x)
  if (length(unique(groups$group)) == 1L) group_analysis(groups, groups$group[1])
}

# Whether `x` is intact, and is not the rows of one group that was analysed.
has_groups <- function(x) !is.null(groups_of(x)) && is.null(only_group(x))

# Binds the tables that `f` gives for the rows of each analysed group, after its keys.
bind_groups <- function(x, f) {
  groups <- groups_of(x)
  analysed <- Filter(function(group) !is.null(groups$analyses[[group]]), unique(groups$group))
  if (!length(analysed)) {
    abort("argument", "No group of the result was analysed. See its column `problem`.")
  }
  tables <- lapply(analysed, function(group) {
    table <- f(x[groups$group == group, ])
    columns <- c(groups$keys[rep(group, nrow(table)), , drop = FALSE], table)
    named_table(columns)
  })
  bind_filled(tables)
}

# Binds tables, with NA in the columns that some lack.
bind_filled <- function(tables) {
  widest <- tables[[which.max(lengths(tables))]]
  names <- unique(c(names(widest), unlist(lapply(tables, names))))
  do.call(rbind, unname(lapply(tables, function(table) {
    for (name in setdiff(names, names(table))) {
      table[[name]] <- (widest[[name]] %||% NA)[rep(NA_integer_, nrow(table))]
    }
    table[names]
  })))
}

# A table of these columns. Of two with one name, the later keeps it.
named_table <- function(columns) {
  list2DF(stats::setNames(columns, rev(make.unique(rev(names(columns))))))
}

# What all the groups' rows say, and what they rest on.
group_lines <- function(x) {
  groups <- groups_of(x)
  analysed <- Filter(Negate(is.null), lapply(unique(groups$group), group_analysis, groups = groups))
  if (!length(analysed)) {
    return("No group could be analysed.")
  }
  first <- analysed[[1]]
  first$rows <- first$rows[1]
  basis <- if (is_comparison(groups)) {
    "Each row rests on its own family. A lower AIC is a better fit."
  } else {
    paste0(
      "Based on the ", first$spec$family, " family, fitted to each of ",
      counted(length(analysed), "group"), "."
    )
  }
  c(
    paste(headline(x, NULL, first), "This holds for each row alone."),
    paste0(basis, if (!is.null(groups$unit)) paste0(" Unit: ", groups$unit, "."))
  )
}

group_errors <- function(x) {
  groups <- groups_of(x)
  error <- function(name) {
    mapply(
      function(group, row) groups$analyses[[group]]$found[[name]][row] %||% NA_real_, groups$group,
      groups$row
    )
  }
  list(lower_se = error("lower_se"), upper_se = error("upper_se"))
}

# Each group's bounds, side by side.
group_scene <- function(x, title, ylab) {
  groups <- groups_of(x)
  shown <- unique(groups$group)
  place <- match(groups$group, shown)
  spec <- Find(Negate(is.null), groups$analyses)$spec
  if (is.null(spec) || all(is.na(x$lower))) {
    abort("argument", "Every row of the result is missing, so there is nothing to plot.")
  }
  side <- Find(Negate(is.null), groups$analyses)$request$side
  ends <- drawn_ends(x, side)
  values <- unlist(ends)[is.finite(unlist(ends))]
  scene <- new_scene(
    title, toString(names(groups$keys)),
    value_label(spec, ylab %||% spec$response %||% "Future value"),
    layer("range", "main", x = place, ymin = ends$low, ymax = ends$high),
    layer("point", "main", x = place, y = x$estimate),
    layer("point", "accent", x = place, y = if (side == "upper") NA else x$lower, shape = 17),
    layer("point", "accent", x = place, y = if (side == "lower") NA else x$upper, shape = 17),
    log = if (all(values > 0) && max(values, 0) > 30 * min(values, Inf)) "y" else ""
  )
  labels <- do.call(paste, unname(groups$keys[shown, , drop = FALSE]))
  if (is_comparison(groups)) {
    scene$title <- paste0(title, ", with each AIC less the best")
    behind <- (x$AIC - min(groups$table$AIC, Inf, na.rm = TRUE))[match(shown, groups$group)]
    labels <- paste0(labels, ifelse(is.na(behind), "", sprintf(" +%.1f", behind)))
  }
  scene$xticks <- category_ticks(labels)
  scene
}
