# Start-stop data, in which several rows can belong to one unit.

# The analysis with each unit's rows joined. A row that is joined to the next keeps its place, with
# a weight of 0. One that cannot be, for a gap or a change of predictors, informs the fit alone.
by_unit <- function(spec, id, is_fleet = FALSE) {
  if (is.null(id)) {
    if (is_fleet) check_not_split(spec)
    return(spec)
  }
  id <- check_id(id, spec)
  weights <- spec$weights %||% rep(1, length(id))
  rows <- which(weights > 0)
  entry <- spec$entry %||% rep(-Inf, length(id))
  rows <- rows[order(match(id, id)[rows], entry[rows], spec$lower[rows])]
  is_continued <- id[rows[-length(rows)]] == id[rows[-1]]
  earlier <- rows[-length(rows)][is_continued]
  later <- rows[-1][is_continued]
  check_one_life(spec, id, earlier, later, weights)
  is_joined <- spec$lower[earlier] == entry[later] & has_same_predictors(spec, earlier, later)
  if (is_fleet && !all(is_joined)) {
    spec$in_service <- replace(spec$in_service %||% rep(1, length(id)), earlier, 0)
  }
  if (any(is_joined)) {
    is_first <- !rows %in% later[is_joined]
    spec$entry[rows] <- entry[rows[is_first]][cumsum(is_first)]
    spec$weights <- replace(weights, earlier[is_joined], 0)
  }
  spec
}

check_id <- function(id, spec) {
  if (!is.null(spec$chart)) {
    check_unused(list(id = id), "a warranty chart")
  }
  id <- key_column(id)
  if (!is.atomic(id) || length(id) != length(spec$lower)) {
    abort(
      "argument", "`id` has ", length(id), " values for ", length(spec$lower), " rows. Give the ",
      "unit of each row, or the name of its column without quotes."
    )
  }
  for (at in which(is.na(id) & (spec$weights %||% 1) > 0)) {
    abort("data", "`id` is missing at position ", at, ". Give that row its unit, or remove it.")
  }
  group_labels(list(id))
}

has_same_predictors <- function(spec, rows, others) {
  of_part <- function(part) c(part$design, part$offset, part[["batch"]])
  columns <- unlist(lapply(c(list(spec), spec$structure), of_part))
  columns <- matrix(columns %||% 0, length(spec$lower))
  rowSums(columns[rows, , drop = FALSE] != columns[others, , drop = FALSE]) == 0
}

# Each of the `earlier` rows is followed, in its own unit, by that of `later`.
check_one_life <- function(spec, id, earlier, later, weights) {
  refuse <- function(wrong, ...) {
    for (at in which(wrong)) {
      abort(
        "data", "The unit ", quoted(id[earlier[at]]), " of `id`, at position ", earlier[at],
        " and at position ", later[at], ", ", ...
      )
    }
  }
  refuse(
    (spec$upper %||% spec$lower)[earlier] != Inf,
    "fails and then goes on. Repeated failures of one unit are not supported. Keep its rows up to ",
    "its first failure or, if a repair makes it as new, give each life an `id` and ages of its own."
  )
  refuse(
    (spec$entry %||% rep(-Inf, length(id)))[later] < spec$lower[earlier],
    "has rows that cover the same ages. Give them as `Surv(start, stop, failed)`, with each start ",
    "at or after the stop before it, or keep its last row alone."
  )
  refuse(weights[earlier] != weights[later], "has two `weights`. Give all its rows the same one.")
}

# Where rows are split, survivors leave at the very ages at which other rows enter.
check_not_split <- function(spec) {
  if (is.null(spec$entry) || is.null(spec$upper)) {
    return(invisible())
  }
  weights <- spec$weights %||% rep(1, length(spec$lower))
  is_late <- which(weights > 0 & spec$entry > 0)
  is_leaving <- which(weights > 0 & spec$upper == Inf & (spec$in_service %||% 1) != 0)
  matched <- engine("split_units", list(
    entries = spec$entry[is_late], entering = weights[is_late], exits = spec$lower[is_leaving],
    leaving = weights[is_leaving]
  ))
  if (matched > 0) {
    warn(
      "split_rows", whole(matched), " of the rows enter at the age at which another leaves, as ",
      "the start-stop rows of one unit do. Each is counted as a unit of its own, so the forecast ",
      "may be far too high. Give each row's unit as `id`; if all differ, `id` can be the row ",
      "number."
    )
  }
}
