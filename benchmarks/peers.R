# The fits of peers.py with minpack.lm: Rscript peers.R RATES.csv OUT.csv FOLDER MODEL...
# FOLDER holds MODEL.csv: the lower bounds, the upper bounds, and then a start for each schedule.
library(minpack.lm)
given <- commandArgs(trailingOnly = TRUE)
rates <- as.matrix(read.csv(given[1], header = FALSE))
x <- seq(12.5, 55.5)
bell <- function(c, mu, s1, s2) c * exp(-((x - mu) / ifelse(x <= mu, s1, s2))^2)
had <- function(a, b, c) a * b / c * (c / x)^1.5 * exp(-b^2 * (c / x + x / c - 2))
curves <- list(
  "hadwiger" = function(p) had(p[1], p[2], p[3]),
  "gamma" = function(p) p[1] * dgamma(x - p[4], p[2], scale = p[3]),
  "beta" = function(p) p[1] / (p[3] - p[2]) * dbeta((x - p[2]) / (p[3] - p[2]), p[4], p[5]),
  "pk1" = function(p) bell(p[1], p[2], p[3], p[4]),
  "split-normal" = function(p) p[1] * dnorm(x, p[2], ifelse(x <= p[2], p[3], p[4])),
  "pk2" = function(p) bell(p[1], p[2], p[3], p[3]) + bell(p[4], p[5], p[6], p[6]),
  "pk2-adjusted" = function(p) bell(p[1], p[2], p[3], p[4]) + bell(p[5], p[6], p[7], p[7]),
  "hadwiger-mixture" = function(p) had(p[1] * p[2], p[3], p[4]) + had(p[1] * (1 - p[2]), p[5], p[6])
)
found <- sapply(given[-(1:3)], function(model) {
  table <- unname(as.matrix(read.csv(file.path(given[3], paste0(model, ".csv")), header = FALSE)))
  sapply(seq_len(nrow(rates)), function(k) {
    misfit <- function(p) curves[[model]](p) - rates[k, ]
    fit <- try(suppressWarnings(nls.lm(table[k + 2, ], table[1, ], table[2, ], misfit)), silent = TRUE)
    if (inherits(fit, "try-error")) NA else fit$deviance
  })
})
write.csv(found, given[2], row.names = FALSE)
