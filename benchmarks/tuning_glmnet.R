# The CPU seconds of cv.glmnet at its defaults, with five folds; then its coefficients at lambda.min, intercept first.
suppressMessages({library(glmnet); library(survival)})
arguments <- commandArgs(TRUE)
family <- arguments[2]
n <- as.integer(arguments[3])
read <- function(name) matrix(readBin(file.path(arguments[1], name), "double", 1e8), n)
X <- read("X")
y <- read("y")
y <- if (family == "cox") Surv(y[, 1], y[, 2]) else drop(y)
times <- c()
while (length(times) < 5 && sum(times) < 2) {
  set.seed(0)
  times <- c(times, sum(system.time(fit <- suppressWarnings(cv.glmnet(X, y, family = family, nfolds = 5)))[1:2]))
}
cat(min(times), if (family == "cox") 0, as.vector(coef(fit, s = "lambda.min")), "\n")
