# Fits one multi-state model with msm. Arguments: a CSV file with the columns subject, time and
# state; msm's further arguments, as R code; the number of fits to time; and whether to print tables.
suppressMessages(library(msm))
options(warn = -1)
given <- commandArgs(TRUE)
visits <- read.csv(given[1], stringsAsFactors = TRUE, na.strings = "")
call <- parse(text = sprintf("msm(state ~ time, subject = subject, data = visits, %s)", given[2]))
say <- function(name, values) {
  cat("\n=", name, sub("NA", "nan", format(as.numeric(values), digits = 14)), "\n")
}
seconds <- numeric(as.integer(given[3]))
for (k in seq_along(seconds)) {
  began <- Sys.time()
  fit <- eval(call)
  seconds[k] <- as.numeric(Sys.time() - began, units = "secs")
}
say("seconds", seconds)
say("llf", -fit$minus2loglik / 2)
if (given[4] == "True") {
  # Matrices are printed row by row, and with covariates at 0.
  by_row <- function(name, matrix) try(say(name, t(unclass(matrix))), silent = TRUE)
  by_row("rates", qmatrix.msm(fit, covariates = 0, ci = "none"))
  by_row("rates_se", qmatrix.msm(fit, covariates = 0)$SE)
  effects <- setdiff(names(fit$Qmatrices), c("logbaseline", "baseline"))
  by_row("effects", do.call(rbind, fit$Qmatrices[effects]))
  by_row("effects_se", do.call(rbind, fit$QmatricesSE[effects]))
  by_row("errors", ematrix.msm(fit, ci = "none"))
  by_row("errors_se", fit$EmatricesSE$baseline)
  by_row("next_state", pnext.msm(fit, covariates = 0, ci = "none")$estimates)
  by_row("probabilities", pmatrix.msm(fit, t = 7, covariates = 0))
  # With breaks, msm's defaults for these two disagree with its own transition probabilities.
  only_periods <- length(effects) > 0 && all(startsWith(effects, "timeperiod"))
  by_row("stay", totlos.msm(fit, tot = 12, covariates = 0, num.integ = !is.null(fit$pci)))
  counts <- try(prevalence.msm(fit, covariates = if (only_periods) 0 else "population"), TRUE)
  by_row("observed", counts$Observed[, seq_len(fit$qmodel$nstates)])
  by_row("expected", counts$Expected[, seq_len(fit$qmodel$nstates)])
  if (is.null(fit$pci)) {
    path <- try(viterbi.msm(fit), silent = TRUE)
    by_row("path", path$fitted)
    by_row("chances", path$pstate)
  }
}
