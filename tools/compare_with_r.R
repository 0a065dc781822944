# The R half of compare_with_r.py. For each model that glm.fit can fit, prints one line: the seed,
# whether it needed a start, whether it converged, the deviance, the d.f., the estimates, and their
# unscaled standard errors.

link_of <- function(name, exponent) {
  switch(name,
    "complementary log-log" = make.link("cloglog"), "reciprocal" = make.link("inverse"),
    "square root" = make.link("sqrt"), "inverse square" = make.link("1/mu^2"),
    "power" = power(as.numeric(exponent)), make.link(name))
}
families <- list(normal = gaussian, Poisson = poisson, binomial = binomial, gamma = Gamma,
                 "inverse Gaussian" = inverse.gaussian)

fit_case <- function(case, helped) {
  data <- read.table(paste0(case$seed, ".txt"), header = TRUE)
  for (pair in strsplit(strsplit(case$factors, " ")[[1]], "=")) {
    data[[pair[1]]] <- factor(data[[pair[1]]], levels = seq_len(as.integer(pair[2])))
  }
  design <- model.matrix(terms(as.formula(paste("~", case$formula)), keep.order = TRUE), data)
  ones <- rep(1, nrow(data))
  trials <- if (is.null(data$n)) ones else data$n
  weights <- trials * (if (is.null(data$w)) ones else data$w)
  used <- weights > 0
  # glm.fit ties its rank tolerance to epsilon, and at a tight one misses aliasing; so judge first.
  pivoted <- qr(design[used, , drop = FALSE])
  kept <- sort(pivoted$pivot[seq_len(pivoted$rank)])
  link <- link_of(case$link, case$exponent)
  fit <- glm.fit(design[used, kept, drop = FALSE], (data$y / trials)[used], weights[used],
                 etastart = if (helped) data$start[used],
                 offset = data$o[used], family = families[[case$family]](link),
                 control = list(epsilon = 1e-14, maxit = 1000))
  estimates <- errors <- numeric(ncol(design))
  estimates[kept] <- fit$coefficients
  errors[kept] <- sqrt(diag(chol2inv(qr.R(fit$qr))))
  c(case$seed, helped, fit$converged, fit$deviance, sum(used) - length(kept), estimates, errors)
}

attempt <- function(...) tryCatch(suppressWarnings(fit_case(...)), error = function(error) NULL)

cases <- read.delim("manifest.tsv", header = FALSE,
                    col.names = c("seed", "family", "link", "exponent", "formula", "factors"))
for (row in seq_len(nrow(cases))) {
  found <- attempt(cases[row, ], helped = FALSE)
  if (is.null(found)) found <- attempt(cases[row, ], helped = TRUE)
  if (!is.null(found)) cat(sub("NA", "nan", sprintf("%.17g", found)), "\n")
}
