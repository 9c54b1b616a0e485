# Writes inst/AUTHORS from the licences and manifests of the bundled crates.

# The copyright notices in a crate's licence files, without the templates that some licences show.
copyright_notices <- function(folder) {
  files <- list.files(folder, "^(LICEN[CS]E|COPYRIGHT)", full.names = TRUE)
  lines <- trimws(
    unlist(lapply(files[!dir.exists(files)], readLines, encoding = "UTF-8", warn = FALSE))
  )
  notices <- grep("^Copyright .*[0-9]{4}.*[[:alpha:]]", lines, value = TRUE)
  unique(gsub(" *<.*>| or$", "", notices))
}

describe_crate <- function(manifest) {
  text <- paste(readLines(manifest, encoding = "UTF-8"), collapse = "\n")
  field <- function(name) {
    pattern <- paste0("\n", name, " = (\\[[^]]*\\]|\"[^\"]*\")")
    value <- regmatches(text, regexec(pattern, text))[[1]][2]
    gsub("\"| *<.*>", "", unlist(regmatches(value, gregexpr("\"[^\"]*\"", value))))
  }
  credits <- c(
    copyright_notices(dirname(manifest)),
    if (length(field("authors"))) paste("Authors:", toString(field("authors")))
  )
  if (!length(credits)) {
    credits <- paste("It names no author. Its contributors are listed at", field("repository"))
  }
  heading <- sprintf("%s %s (%s)", field("name"), field("version"), field("license"))
  paste(c(heading, credits), collapse = "\n  ")
}

crates <- vapply(Sys.glob("src/rust/vendor/*/Cargo.toml"), describe_crate, "")
writeLines(
  c("Rust crates bundled in src/rust/vendor.tar.xz, with their licences and authors:", "", crates),
  "inst/AUTHORS", useBytes = TRUE
)
