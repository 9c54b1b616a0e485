# The labels of the groups of `by`: which rows share one, and their order.

group_columns <- function(by, table, count) {
  is_one_name <- length(by) == 1L && !is.null(table)
  if (is.character(by) && any(all(by %in% names(table)), length(by) != count, is_one_name)) {
    by <- named_columns(by, table)
  }
  is_one_column <- !is.list(by) || inherits(by, "POSIXlt")
  columns <- lapply(if (is_one_column) list(group = by) else by, key_column)
  if (!all(length(columns) > 0L, vapply(columns, is.atomic, NA), lengths(columns) == count)) {
    abort(
      "argument", "`by` must name columns of `data`, or give a group for each of the ", count,
      " rows."
    )
  }
  given <- names(columns) %||% character(length(columns))
  names(columns) <- make.unique(ifelse(nzchar(given), given, paste0("group", seq_along(columns))))
  list2DF(columns)
}

key_column <- function(column) {
  plain <- plain_column(column)
  # Long serial numbers would run together as doubles.
  if (inherits(column, "integer64") && any(abs(plain) >= 2^53, na.rm = TRUE)) {
    return(as.character(column))
  }
  if (is.list(plain) && all(lengths(plain) == 1L) && !is.data.frame(plain)) {
    plain <- unlist(plain, use.names = FALSE)
  }
  if (is.array(plain) && NROW(plain) == length(plain)) {
    dim(plain) <- NULL
  }
  plain
}

named_columns <- function(names, table) {
  for (name in setdiff(names, names(table))) {
    abort(
      "argument", "`by` names \"", name, "\", which is not a column of `data`.",
      column_fix(name, table)
    )
  }
  as.list(table)[unique(names)]
}

column_fix <- function(name, table) {
  if (is.null(table)) {
    return(" Give a formula with `data`, or a group for each row.")
  }
  if (ncol(table) == 1L && any(grepl("[;\t|]", as_utf8(as.character(table[[1]]))))) {
    return(" Its one column holds whole lines: read the file again with their separator as `sep`.")
  }
  close <- suggestion(name, names(table))
  if (nzchar(close)) {
    return(close)
  }
  paste0(
    " Its first columns are ", quoted(utils::head(names(table), 4L)), ". Name one, or read the ",
    "file again with `skip` if there are lines above its header."
  )
}

# The rows in the order of their keys, which no locale changes, without those whose key is missing.
key_order <- function(keys) {
  sortable <- function(column) {
    is_text <- typeof(column) %in% c("character", "complex", "raw")
    if (is_text) as_utf8(as.character(column)) else column
  }
  do.call(order, c(unname(lapply(keys, sortable)), list(na.last = NA, method = "radix")))
}

# Keys that are equal however a group's name is stored: as a number, text or factor.
group_labels <- function(columns) {
  text <- function(column) {
    column <- key_column(column)
    # Adding 0 makes -0 the same label as 0.
    if (is.numeric(column)) sprintf("%.15g", as.double(column) + 0) else as.character(column)
  }
  row_keys(lapply(columns, text))
}

# Warns of labels that are probably slips: each is still a group of its own.
check_labels <- function(keys) {
  for (name in names(Filter(function(key) is.character(key) || is.factor(key), keys))) {
    labels <- unique(as_utf8(as.character(keys[[name]])))
    plain <- tolower(tidy_text(labels))
    twin <- anyDuplicated(plain)
    if (twin) {
      warn(
        "labels", "The labels ", quoted(labels[plain == plain[twin]]), " of `", name, "` differ ",
        "only by case or spaces, and are analysed apart. If they are one group, use ",
        "`tolower(trimws(x, whitespace = \"[\\\\h\\\\v]\"))` on that column."
      )
    }
    if (any(plain == "")) {
      warn(
        "labels", "Some rows have an empty label in `", name, "`, and are analysed as a group of ",
        "their own. Give them their label, or make it NA and use `na.rm = TRUE`."
      )
    }
  }
}

# For each group, its rows of `newdata`. It is NULL if those name no groups, and so go to all.
new_rows_of_groups <- function(newdata, keys) {
  shared <- intersect(names(keys), names(newdata))
  if (!length(shared)) {
    return(NULL)
  }
  new <- group_labels(as_table(newdata)[shared])
  known <- group_labels(keys[shared])
  odd <- which(!new %in% known)[1]
  if (!is.na(odd)) {
    abort(
      "data", "Row ", odd, " of `newdata` is of the group ", quoted(gsub("\r", " ", new[odd])),
      ", which the data lack. Check its ", toString(paste0("`", shared, "`")), ", or drop that row."
    )
  }
  unname(split(seq_along(new), factor(match(new, known), seq_along(known))))[match(known, known)]
}

# The group among `keys` that each of these `names` stands for, or NA. The labels of several columns
# may be joined as `split()`, `interaction()` or `paste()` join them.
groups_named <- function(names, keys) {
  found <- lapply(c(".", " ", ":", "_"), function(mark) {
    labels <- gsub("\r", mark, group_labels(keys), fixed = TRUE)
    labels[labels %in% labels[duplicated(labels)]] <- NA
    match(as_utf8(names), labels, incomparables = NA)
  })
  most_complete(found)
}
