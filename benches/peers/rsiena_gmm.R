# Fits s50 by generalized moments, for benches/saom_gmm.py. The argument names the model.
suppressMessages(library(RSiena))
report <- function(name, values) cat("\n=", name, format(values, digits = 12), "\n")
friends <- sienaDependent(array(c(s501, s502, s503), c(50, 50, 3)))
if (commandArgs(TRUE)[1] == "network") {
  data <- sienaDataCreate(friends)
  effects <- getEffects(data) |> includeEffects(transTrip) |> includeGMoMStatistics(realrecip, realtrans)
} else {
  data <- sienaDataCreate(friends, alcohol = sienaDependent(s50a, type = "behavior"))
  effects <- getEffects(data) |> includeEffects(transTrip) |>
    includeEffects(simX, interaction1 = "alcohol") |>
    includeEffects(avAlt, name = "alcohol", interaction1 = "friends") |>
    includeGMoMStatistics(simX_gmm, interaction1 = "alcohol") |>
    includeGMoMStatistics(avAlt_gmm, name = "alcohol", interaction1 = "friends")
}

# As the manual advises: a short run for the weights, and then full ones until it has converged.
fit <- NULL
took <- system.time(for (run in 1:6) {
  algorithm <- sienaAlgorithmCreate(projname = NULL, seed = run, silent = TRUE, cond = FALSE, gmm = TRUE,
                                    nsub = if (run == 1) 2 else 4, n3 = 5000)
  fit <- siena07(algorithm, data = data, effects = effects, prevAns = fit, batch = TRUE, silent = TRUE)
  if (run > 1 && fit$tconv.max < 0.25) break
})
report("seconds", took[["user.self"]])
report("runs", run)
report("ratio", fit$tconv.max)
report("theta", fit$theta[fit$requestedEffects$type != "gmm"])
report("se", sqrt(diag(fit$covtheta)))
