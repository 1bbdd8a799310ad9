# Fits a model in RSiena. The argument is a JSON file that benches/saom_fits.py writes.
suppressMessages({ library(RSiena); library(jsonlite) })
spec <- fromJSON(commandArgs(TRUE)[1], simplifyDataFrame = FALSE)
report <- function(name, values) cat("\n=", name, format(values, digits = 12), "\n")

group <- function(given) {
  variables <- list()
  for (name in names(given$networks)) {
    waves <- aperm(given$networks[[name]], c(2, 3, 1))
    if (nrow(waves) == ncol(waves)) {
      variables[[name]] <- sienaDependent(waves)
    } else {
      variables[[name]] <- sienaDependent(waves, type = "bipartite", nodeSet = c("Actors", "Others"))
      variables$nodeSets <- list(sienaNodeSet(nrow(waves), "Actors"), sienaNodeSet(ncol(waves), "Others"))
    }
  }
  for (name in names(given$behaviors)) variables[[name]] <- sienaDependent(given$behaviors[[name]], type = "behavior")
  for (name in names(given$covariates)) {
    values <- given$covariates[[name]] * 1
    variables[[name]] <- if (is.matrix(values)) varCovar(values) else coCovar(values)
  }
  do.call(sienaDataCreate, variables)
}

groups <- lapply(spec$groups, group)
data <- if (length(groups) > 1) sienaGroupCreate(groups) else groups[[1]]
effects <- getEffects(data)
rows <- sapply(spec$parameters, function(p) {
  own <- effects$name == p$dependent
  if (is.null(p$effect)) return(which(own & effects$basicRate)[p$period])
  which(own & effects$shortName == p$effect & effects$interaction1 == p$variable & effects$type %in% c("eval", "rate"))[1]
})
effects$include <- seq_len(nrow(effects)) %in% rows
settings <- list(projname = NULL, seed = spec$seed, silent = TRUE, cond = FALSE, modelType = unlist(spec$types))
if (!is.null(spec$theta)) {
  effects$initialValue[rows] <- spec$theta
  settings <- c(settings, nsub = 0, n3 = spec$n_sims)
}
took <- system.time(fit <- siena07(do.call(sienaAlgorithmCreate, settings), data = data, effects = effects, batch = TRUE, silent = TRUE))
report("seconds", took[["elapsed"]])
report("theta", fit$theta[rank(rows)])
report("se", sqrt(diag(fit$covtheta))[rank(rows)])
