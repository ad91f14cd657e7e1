# susie() with its defaults on each problem in a folder. Prints a line for each: its seconds, then its sets.
suppressMessages(library(susieR))
arguments <- commandArgs(TRUE)
n <- as.integer(arguments[2])
most <- as.integer(arguments[3])
for (file in sort(list.files(arguments[1], full.names = TRUE))) {
  table <- matrix(readBin(file, "double", file.size(file) / 8), n)
  X <- table[, -1]
  start <- proc.time()
  fit <- suppressMessages(suppressWarnings(susie(X, table[, 1], L = min(most, ncol(X)))))
  seconds <- sum((proc.time() - start)[1:2])
  cat(seconds, vapply(fit$sets$cs, function(set) paste(set - 1, collapse = ","), ""), "\n")
}
