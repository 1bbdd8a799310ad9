# Times msm on the heart-transplant data. Arguments: the CSV file, and the number of fits.
suppressMessages(library(msm))
given <- commandArgs(TRUE)
visits <- read.csv(given[1])
allowed <- rbind(c(0, 1, 0, 1), c(1, 0, 1, 1), c(0, 1, 0, 1), 0)
seconds <- numeric(as.integer(given[2]))
for (k in seq_along(seconds)) {
  seconds[k] <- system.time(fit <- msm(state ~ years, subject = PTNUM, data = visits,
    qmatrix = allowed, gen.inits = TRUE,
    control = list(fnscale = 4000, reltol = 1e-14, maxit = 10000)))[["elapsed"]]
}
cat("\n= seconds", seconds, "\n= llf", format(logLik(fit)[1], digits = 12), "\n")
