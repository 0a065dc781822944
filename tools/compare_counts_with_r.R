# Fits the models that compare_counts_with_r.py wrote. Prints a line for each that R can fit:
# the seed, the log-likelihood, then the estimates and their standard errors.
options(warn = -1)
for (line in strsplit(readLines("manifest.tsv"), "\t")) {
  data <- read.table(paste0(line[1], ".txt"), header = TRUE)
  data$a <- factor(data$a)
  data$b <- factor(data$b)
  if (is.null(data$w)) data$w <- 1
  if (is.null(data$o)) data$o <- 0
  formula <- as.formula(line[3])
  try(silent = TRUE, {
    fit <- if (line[2] == "glm.nb") {
      MASS::glm.nb(formula, data, weights = w, control = glm.control(1e-10, 100))
    } else {
      pscl::zeroinfl(formula, data, weights = w, dist = line[2], reltol = 1e-13)
    }
    # R's own figure loses its digits when theta is huge, so compute it again from dnbinom.
    mu <- if (line[2] == "glm.nb") fitted(fit) else predict(fit, type = "count")
    zero <- if (line[2] == "glm.nb") 0 else predict(fit, type = "zero")
    size <- if (is.null(fit$theta) || fit$theta > 1e8) Inf else fit$theta
    each <- log1p(-zero) + dnbinom(data$y, size, mu = mu, log = TRUE)
    each <- ifelse(data$y == 0, log(zero + exp(each)), each)
    figures <- c(sum(data$w * each), coef(fit), sqrt(diag(vcov(fit))))
    cat(line[1], sub("NA", "nan", sprintf("%.15g", figures)), "\n")
  })
}
