# Runs the examples of the installed RSiena's help pages, and saves their analyses for
# benches/rsiena_examples.py. The argument is the folder to write to.
suppressMessages(library(RSiena))
folder <- normalizePath(commandArgs(TRUE)[1])
setwd(tempdir())
pdf(NULL)
options(browser = function(url) NULL)
run <- function(...) RSiena::siena07(..., batch = TRUE, silent = TRUE)

# RSiena's own observed statistics, with the effects to which they belong.
observed <- function(algorithm, data, effects) {
  changed <- list(cconditional = FALSE, maxlike = FALSE, gmm = FALSE, simOnly = TRUE, dolby = FALSE,
                  FinDiff.method = FALSE, nsub = 0, n3 = 5, FRANname = "simstats0c")
  algorithm[names(changed)] <- changed
  effects$include[effects$type == "gmm"] <- FALSE
  effects$test <- FALSE
  found <- run(algorithm, data = data, effects = effects)
  rows <- found$requestedEffects
  # RSiena has the rates of a continuous behavior after its effects, and netdyn before them.
  places <- order(rows$netType == "continuous" & rows$name != "sde")
  data.frame(effect = rows$effectName, target = as.vector(found$targets))[places, ]
}

keep <- function(name, algorithm, data, effects, fit = NULL) {
  path <- file.path(folder, name)
  saveRDS(observed(algorithm, data, effects), paste0(path, ".targets.rds"))
  save(data, effects, algorithm, file = paste0(path, ".effects.RData"))
  if (!is.null(fit)) save(data, fit, file = paste0(path, ".fit.RData"))
}

# Takes the place of siena07 in the examples. The fit is cut short, since only its form matters.
intercept <- function(x, data, effects, ..., batch, silent, verbose, useCluster, nbrNodes,
                      initC, clusterType, cl) {
  calls <<- calls + 1
  short <- x
  short[c("nsub", "n2start", "n3")] <- list(min(x$nsub, 1), 20, min(x$n3, 50))
  fit <- tryCatch(run(short, data = data, effects = effects, ...), error = function(e) NULL)
  keep(sprintf("call %s %d", page, calls), x, data, effects, fit)
  fit
}

of_class <- function(place, class) Filter(function(x) inherits(x, class), as.list(place))

pages <- tools::Rd_db("RSiena")
for (page in sub("[.]Rd$", "", names(pages))) {
  script <- tempfile()
  tools::Rd2ex(pages[[paste0(page, ".Rd")]], script, commentDontrun = FALSE, commentDonttest = FALSE)
  if (!file.exists(script)) next
  calls <- 0
  place <- new.env(parent = list2env(list(siena07 = intercept)))
  for (step in parse(script)) {
    # These wait for a user, start other processes, or take long and lead to no further analysis.
    if (any(all.names(step) %in% c("fix", "edit", "makeCluster", "makeForkCluster", "sienaGOF"))) next
    failed <- try(capture.output(suppressMessages(eval(step, place))), silent = TRUE)
    if (inherits(failed, "try-error") && "siena07" %in% all.names(step)) {
      cat("= not run:", page, gsub("\n", " ", failed), "\n")
    }
  }
  # Some pages only specify a model.
  data <- of_class(place, "siena")
  effects <- of_class(place, "sienaEffects")
  for (name in if (calls == 0 && length(data) == 1) names(effects)) {
    algorithm <- sienaAlgorithmCreate(projname = NULL, silent = TRUE)
    failed <- try(keep(paste("page", page, name), algorithm, data[[1]], effects[[name]]), silent = TRUE)
    if (inherits(failed, "try-error")) cat("= not run:", page, gsub("\n", " ", failed), "\n")
  }
}
