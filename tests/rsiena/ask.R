# Puts questions to an installed RSiena. ask.py runs this, and documents the questions.
# The argument is a file with one JSON question a line. Each reply is a line that starts with "=".
suppressMessages({
  library(RSiena)
  library(jsonlite)
})

# One variable as RSiena's object. Arrays arrive flat, in R's order, with their dimensions.
as_variable <- function(variable) {
  if (variable$kind == "presence") {
    return(sienaCompositionChange(lapply(variable$values, unlist)))
  }
  size <- unlist(variable$dim)
  x <- array(vapply(variable$values, function(v) if (is.null(v)) NA_real_ else v, 0), size)
  mode <- if (is.null(variable$mode)) "Actors" else variable$mode
  centered <- !isTRUE(variable$uncentered)
  switch(variable$kind,
    directed = ,
    undirected = sienaDependent(x),
    `two-mode` = sienaDependent(x, type = "bipartite", nodeSet = c("Actors", mode)),
    behavior = ,
    continuous = sienaDependent(x, type = variable$kind),
    covariate = if (length(size) == 1) {
      coCovar(as.vector(x), centered = centered, nodeSet = mode)
    } else {
      varCovar(x, centered = centered, nodeSet = mode)
    },
    dyadic = (if (length(size) == 2) coDyadCovar else varDyadCovar)(
      x, centered = centered, nodeSets = c("Actors", mode),
      type = if (mode == "Actors") "oneMode" else "bipartite"
    )
  )
}

as_data <- function(groups) {
  each <- lapply(groups, function(group) {
    node_sets <- unname(Map(sienaNodeSet, group$node_sets, names(group$node_sets)))
    do.call(sienaDataCreate, c(lapply(group$variables, as_variable), list(nodeSets = node_sets)))
  })
  if (length(each) == 1) each[[1]] else sienaGroupCreate(each)
}

# The row of the effects object that holds one effect, with its variables.
row_of <- function(effects, parameter, factor) {
  variables <- c(unlist(factor$variables), "", "")
  if (factor$effect %in% c("feedback", "wiener")) variables[1] <- parameter$variable
  found <- which(
    effects$name == parameter$variable & effects$type == parameter$type &
      effects$shortName == factor$effect &
      effects$interaction1 == variables[1] & effects$interaction2 == variables[2]
  )
  if (length(found) == 0) stop("RSiena has no ", factor$effect, " for these data")
  found[1]
}

# An effects object with just these parameters. Its attribute "rows" tells where each one is.
as_effects <- function(data, parameters) {
  effects <- getEffects(data)
  effects$include <- FALSE
  rows <- integer()
  for (parameter in parameters) {
    free <- effects$name == parameter$variable & !effects$include
    parts <- vapply(parameter$factors, function(f) row_of(effects, parameter, f), 0L)
    for (k in seq_along(parts)) {
      p <- parameter$factors[[k]]$p
      if (!is.null(p)) effects$parm[parts[k]] <- p
    }
    if (length(parts) == 0) {
      # The scales of a continuous behavior are listed under another name than its own.
      if (any(effects$netType[free] == "continuous")) free <- effects$name == "sde" & !effects$include
      row <- which(free & effects$basicRate)[1]
    } else if (length(parts) == 1) {
      row <- parts
    } else {
      # An interaction takes one of the blank rows that RSiena keeps for the purpose.
      blank <- effects$shortName %in% c("unspInt", "behUnspInt", "contUnspInt") &
        effects$type == parameter$type
      row <- which(free & blank)[1]
      for (k in seq_along(parts)) effects[row, paste0("effect", k)] <- effects$effectNumber[parts[k]]
    }
    effects$include[row] <- TRUE
    rows <- c(rows, row)
  }
  structure(effects, rows = rows)
}

# RSiena returns the change statistics of its ministeps only to its own callers, so this listens in.
recorded <- new.env()
listen <- function() {
  suppressMessages(trace(
    "simstats0c", quote(z$returnChangeContributions <- TRUE), print = FALSE,
    exit = quote(recorded$runs <- c(recorded$runs, list(returnValue()))), where = asNamespace("RSiena")
  ))
}

first_ministep <- function(simulation) {
  chain <- simulation$chain[[1]][[1]]
  if (length(chain) > 0) {
    changes <- unclass(simulation$changeContributions[[1]][[1]][[1]])
    list(variable = chain[[1]][[3]], ego = chain[[1]][[4]], c = changes[, , drop = FALSE])
  }
}

answer <- function(question) {
  data <- as_data(question$groups)
  effects <- as_effects(data, question$parameters)
  rows <- attr(effects, "rows")
  # RSiena reports in the order of its effects object, and the question has its own.
  # The scales of a continuous behavior come last.
  places <- rank(rows + nrow(effects) * (effects$name[rows] == "sde"))
  as_asked <- function(values) as.vector(values)[places]
  run <- function(effects, step, ..., previous = NULL) {
    settings <- list(projname = NULL, silent = TRUE, seed = question$seed + step, ...)
    algorithm <- do.call(sienaAlgorithmCreate, c(settings, lapply(question$settings, unlist)))
    siena07(algorithm, data = data, effects = effects, prevAns = previous, batch = TRUE, silent = TRUE,
            returnChains = isTRUE(question$changes))
  }

  if (isTRUE(question$changes)) {
    effects$initialValue[rows] <- unlist(question$theta)
    if (is.null(recorded$runs)) listen()
    recorded$runs <- list()
    sims <- run(effects, 0, cond = FALSE, nsub = 0, n3 = 40, simOnly = TRUE, dolby = FALSE)
    return(list(targets = as_asked(sims$targets), order = places, steps = lapply(recorded$runs, first_ministep)))
  }

  reply <- list()
  theta <- unlist(question$theta)
  # The statistics of generalized moments come last, and have no parameters.
  further <- effects$type[rows] == "gmm"
  if (any(further) && is.null(theta)) {
    # As the manual advises: a short run for the weights, and then full ones.
    fit <- run(effects, 1, cond = question$conditional, nsub = 2, n3 = 5000)
    for (step in 2:6) {
      fit <- run(effects, step, cond = question$conditional, previous = fit,
                 nsub = 1, n2start = 3000, firstg = 0.05, n3 = 10000)
      if (fit$tconv.max < 0.2) break
    }
    if (fit$tconv.max >= 0.2) stop("the fit did not converge")
    # theta has zeros for the statistics, and the covariance no rows.
    theta <- signif(as_asked(c(fit$rate, fit$theta))[!further], 5)
    reply <- list(theta = theta, se = c(fit$vrate, sqrt(diag(fit$covtheta)))[rank(rows[!further])])
  }
  if (is.null(theta)) {
    given <- !vapply(question$start, is.null, NA)
    if (any(given)) effects$initialValue[rows[given]] <- unlist(question$start)
    # A default run, and then long ones with small steps until the estimate is precise.
    fit <- run(effects, 1, cond = question$conditional)
    for (step in 2:5) {
      fit <- run(effects, step, cond = question$conditional, previous = fit,
                 nsub = 1, n2start = 3000, firstg = 0.02, n3 = 5000)
      if (fit$tconv.max < 0.12) break
    }
    if (fit$tconv.max >= 0.12) stop("the fit did not converge")
    if (isTRUE(question$findiff)) {
      effects$initialValue[rows] <- as_asked(fit$theta)
      fit$se <- run(effects, 6, cond = FALSE, nsub = 0, n3 = 1500, findiff = TRUE)$se
    }
    # A conditional fit keeps the first network's rates apart from the other parameters.
    theta <- signif(as_asked(c(fit$rate, fit$theta)), 5)
    reply <- list(theta = theta, se = as_asked(c(fit$vrate, fit$se)))
  }

  effects$initialValue[rows[!further]] <- theta
  sims <- run(effects, 0, cond = FALSE, nsub = 0, n3 = question$n_sims, simOnly = TRUE, dolby = FALSE)
  statistics <- apply(sims$sf2, c(1, 3), sum) # sf2 is simulations x periods x parameters
  c(reply, list(
    targets = as_asked(sims$targets),
    mean = as_asked(colMeans(statistics)),
    sd = as_asked(apply(statistics, 2, sd))
  ))
}

for (line in readLines(commandArgs(TRUE)[1])) {
  capture.output(
    reply <- tryCatch(answer(parse_json(line)), error = function(e) list(error = conditionMessage(e)))
  )
  cat("=", toJSON(reply, auto_unbox = TRUE, digits = NA, na = "null"), "\n")
  flush(stdout())
}
