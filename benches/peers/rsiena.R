# Times RSiena on density + recip + transTrip + cycle3.
# Arguments: a file of (wave, sender, receiver) rows; the number of actors; a seed; a number of
# simulations N; and the parameters.
suppressMessages({ library(RSiena); library(Matrix) })
given <- commandArgs(TRUE)
arcs <- read.table(given[1])
n <- as.integer(given[2])
waves <- lapply(split(arcs, arcs[[1]]), function(w) spMatrix(n, n, w[[2]], w[[3]], rep(1, nrow(w))))
data <- sienaDataCreate(friends = sienaDependent(unname(waves)))
effects <- includeEffects(getEffects(data), transTrip, cycle3, verbose = FALSE)
report <- function(name, values) cat("\n=", name, format(values, digits = 12), "\n")

run <- function(...) {
  algorithm <- sienaAlgorithmCreate(projname = NULL, seed = as.integer(given[3]), silent = TRUE, ...)
  took <- system.time(fit <- siena07(algorithm, data = data, effects = effects, batch = TRUE, silent = TRUE))
  list(fit = fit, seconds = took[["elapsed"]])
}

count <- as.integer(given[4])
effects$initialValue[effects$include] <- as.numeric(given[-(1:4)])
simulate <- function(size) run(cond = FALSE, nsub = 0, n3 = size, simOnly = TRUE)
for (k in 1:2) simulate(2)  # so that loading and compiling fall on neither timed run
short <- simulate(count)
long <- simulate(2 * count)
report("seconds", (long$seconds - short$seconds) / count)
report("mean", colMeans(apply(long$fit$sf2, c(1, 3), sum)))
