# Writes the files beside it, and examples/school/study.RData. Run it in this folder:
#   Rscript make.R            all of them
#   Rscript make.R groups     only these
# It needs RSiena, Matrix and jsonlite. All data are simulated, and their names mean nothing.
# NAME.RData has RSiena's objects, cut down to their data. NAME.json has RSiena's answers: the
# observed statistics, and their means and standard deviations in simulations at the initial values.
suppressMessages({ library(RSiena); library(Matrix); library(jsonlite) })
N_SIMS <- 1000

# Data -------------------------------------------------------------------------------------------

ties <- function(n, waves = 3, m = n, density = 0.2, up = 0.06, down = 0.25, symmetric = FALSE) {
  x <- array(0, c(n, m, waves))
  x[, , 1] <- runif(n * m) < density
  for (k in 2:waves) x[, , k] <- ifelse(x[, , k - 1] == 1, runif(n * m) > down, runif(n * m) < up)
  for (k in 1:waves) {
    if (symmetric) x[, , k][lower.tri(x[, , k])] <- t(x[, , k])[lower.tri(x[, , k])]
    if (m == n) diag(x[, , k]) <- 0
  }
  x
}
scores <- function(n, waves = 3) {
  x <- matrix(sample(1:4, n, TRUE), n, waves)
  for (k in 2:waves) x[, k] <- pmin(4, pmax(1, x[, k - 1] + sample(-1:1, n, TRUE)))
  x
}
gaps <- function(x, share = 0.08) replace(x, runif(length(x)) < share, NA)
amounts <- function(...) array(round(rnorm(prod(...), 5, 2), 1), c(...))
triplets <- function(x) as(as(Matrix(x, sparse = TRUE), "generalMatrix"), "TsparseMatrix")
slices <- function(x) lapply(seq_len(dim(x)[3]), function(k) triplets(x[, , k]))

# Effects and algorithms -------------------------------------------------------------------------

# Each further argument is a column of the effect's row, and its new value.
set <- function(effects, short, one = "", two = "", on = effects$name[1], type = "eval", ...) {
  row <- which(effects$name == on & effects$shortName == short & effects$type == type &
                 effects$interaction1 == one & effects$interaction2 == two)[1]
  stopifnot(!is.na(row))
  values <- modifyList(list(include = TRUE), list(...))
  effects[row, names(values)] <- values
  effects
}
settings <- function(...) {
  algorithm <- sienaAlgorithmCreate(projname = NULL, silent = TRUE, seed = 1, ...)
  algorithm$projname <- "Siena"
  algorithm
}
run <- function(algorithm, data, effects, ...) {
  algorithm$projname <- tempfile()
  siena07(algorithm, data = data, effects = effects, batch = TRUE, silent = TRUE, ...)
}

# The cases --------------------------------------------------------------------------------------

joiners <- function(option) {
  n <- 16
  spells <- rep(list(c(1, 4)), n)
  spells[1:6] <- list(c(1.4, 4), c(3, 4), c(1, 1.6), c(1, 3), c(1, 1.3, 2.2, 4), c(2, 2.5))
  away <- list(1, 1:2, 2:4, 4, 2, c(1, 3, 4))
  friends <- gaps(ties(n, 4, density = 0.3), 0.03)
  clubs <- ties(n, 4, 5, density = 0.4, up = 0.2)
  for (i in 1:6) {
    friends[i, , away[[i]]] <- clubs[i, , away[[i]]] <- NA
    # The others go on naming actor 3.
    if (i != 3) friends[, i, away[[i]]] <- NA
  }
  data <- sienaDataCreate(
    friends = sienaDependent(friends),
    clubs = sienaDependent(clubs, type = "bipartite", nodeSet = c("Actors", "Clubs")),
    near = varDyadCovar(gaps(amounts(n, n, 3))), age = coCovar(c(amounts(n))),
    kin = coDyadCovar(gaps(amounts(n, n)), centered = FALSE),
    spells = sienaCompositionChange(spells, option = option),
    nodeSets = list(sienaNodeSet(n), sienaNodeSet(5, "Clubs"))
  )
  effects <- getEffects(data) |> set("transTrip", initialValue = 0.2) |>
    set("X", "near", initialValue = 0.1) |> set("X", "kin", initialValue = 0.05) |>
    set("altX", "age") |> set("cycle4", on = "clubs", initialValue = 0.05)
  list(data = data, effects = effects)
}

schools <- function() {
  sienaGroupCreate(Map(function(n, waves, shift) {
    sienaDataCreate(
      friends = sienaDependent(gaps(ties(n, waves), 0.03)),
      drink = sienaDependent(gaps(scores(n, waves)), type = "behavior"),
      age = coCovar(gaps(c(amounts(n))) + shift),
      mood = varCovar(amounts(n, waves - 1) - shift),
      near = coDyadCovar(gaps(amounts(n, n)) + shift, centered = FALSE),
      contact = varDyadCovar(amounts(n, n, waves - 1) + shift)
    )
  }, c(12, 15), c(3, 4), c(0, 3)))
}

two_networks <- function(n) {
  likes <- ties(n, density = 0.3)
  sienaDataCreate(
    likes = sienaDependent(likes),
    best = sienaDependent(likes * ties(n, density = 0.6, up = 0.4)),
    dislikes = sienaDependent((1 - likes) * ties(n, density = 0.3, up = 0.2))
  )
}

dummies <- function() {
  n <- 15
  data <- sienaDataCreate(
    friends = sienaDependent(ties(n, 4)), drink = sienaDependent(scores(n, 4), type = "behavior"),
    mood = varCovar(amounts(n, 3) + rep(0:2, each = n))
  )
  effects <- getEffects(data) |> set("density", timeDummy = "2") |> set("recip", timeDummy = "all") |>
    set("RateX", "mood", type = "rate", timeDummy = "3") |>
    set("avAlt", "friends", on = "drink", timeDummy = "2")
  list(data = data, effects = effects)
}

cases <- list(
  terms = function() {
    n <- 18
    friends <- gaps(ties(n, density = 0.25), 0.03)
    friends[1, 2:4, ] <- 10
    friends[2, 1, ] <- 11
    data <- sienaDataCreate(
      `best friends` = sienaDependent(slices(friends)),
      `pupils$age` = coCovar(gaps(c(amounts(n)))), sex = coCovar(sample(1:2, n, TRUE)),
      income = coCovar(c(amounts(n)), centered = FALSE), `mood (t)` = varCovar(gaps(amounts(n, 3))),
      kin = coDyadCovar(triplets(ties(n)[, , 1])), near = varDyadCovar(gaps(amounts(n, n, 2))),
      same.street = varDyadCovar(slices(ties(n, 2)), centered = FALSE),
      nodeSets = list(sienaNodeSet(n, names = paste0("p", n:1)))
    )
    effects <- getEffects(data) |> set("RateX", "sex", type = "rate", initialValue = 0.4) |>
      set("recip", type = "endow", initialValue = 0.5) |> set("transTrip", type = "creation") |>
      set("cycle3", fix = TRUE, test = TRUE) |> set("gwespFF", parm = 40, initialValue = 0.3) |>
      set("outTrunc", parm = 3, fix = TRUE, initialValue = 0.25) |>
      set("X", "kin", initialValue = 0.5) |> set("X", "near", initialValue = 0.1) |>
      set("X", "same.street", initialValue = 0.4) |> set("simX", "pupils$age", initialValue = 1) |>
      set("sameX", "sex", initialValue = 0.3) |> set("egoX", "income", initialValue = -0.05) |>
      set("altX", "mood (t)", initialValue = 0.1) |> set("gwespBB", parm = 25, include = FALSE) |>
      includeInteraction(egoX, gwespBB, interaction1 = c("sex", ""), initialValue = 0.3) |>
      includeInteraction(egoX, egoX, recip, interaction1 = c("sex", "income", ""))
    list(data = data, effects = effects)
  },
  imputed = function() {
    n <- 20
    data <- sienaDataCreate(
      friends = sienaDependent(ties(n)),
      drink = sienaDependent(gaps(scores(n), 0.3), type = "behavior", imputationValues = matrix(4, n, 3)),
      age = coCovar(gaps(c(amounts(n)), 0.3), imputationValues = rep(9, n)),
      mood = varCovar(gaps(amounts(n, 2), 0.3), centered = FALSE, imputationValues = matrix(1, n, 2))
    )
    effects <- getEffects(data) |> set("altX", "age", initialValue = 0.4) |>
      set("altX", "mood", initialValue = 0.3) |> set("altX", "drink", initialValue = 0.5) |>
      set("avAlt", "friends", on = "drink", initialValue = 1)
    list(data = data, effects = effects, algorithm = settings(
      cond = TRUE, condname = "drink", behModelType = c(drink = 2), MaxDegree = c(friends = 9)
    ))
  },
  modes = function() {
    n <- 14
    two_mode <- function(x, set) sienaDependent(x, type = "bipartite", nodeSet = c("Actors", set))
    data <- sienaDataCreate(
      allies = sienaDependent(ties(n, symmetric = TRUE)),
      clubs = two_mode(gaps(ties(n, m = 6, density = 0.3, up = 0.15)), "Clubs"),
      sports = two_mode(ties(n, m = 6, density = 0.3, up = 0.15), "Sports"),
      fee = coCovar(c(amounts(6)), nodeSet = "Clubs"), risk = varCovar(amounts(6, 2), nodeSet = "Sports"),
      access = coDyadCovar(amounts(n, 6), nodeSets = c("Actors", "Sports")),
      size = coCovar(c(amounts(4)), nodeSet = "Towns"),
      nodeSets = list(sienaNodeSet(n), sienaNodeSet(6, "Clubs", letters[1:6]),
                      sienaNodeSet(6, "Sports"), sienaNodeSet(4, "Towns"))
    )
    effects <- getEffects(data) |> set("transTriads", initialValue = 0.3) |> set("from", "clubs") |>
      set("altX", "fee", on = "clubs", initialValue = 0.2) |>
      set("X", "access", on = "sports", initialValue = 0.2) |>
      set("altX", "risk", on = "sports", initialValue = -0.2)
    list(data = data, effects = effects,
         algorithm = settings(modelType = c(allies = 3, clubs = 1, sports = 1)))
  },
  continuous = function() {
    n <- 20
    grade <- gaps(amounts(n, 3) / 2 + c(amounts(n)) / 2, 0.15)
    data <- sienaDataCreate(
      friends = sienaDependent(ties(n)), drink = sienaDependent(scores(n), type = "behavior"),
      grade = sienaDependent(grade, type = "continuous", imputationValues = matrix(8.25, n, 3)),
      age = coCovar(c(amounts(n)))
    )
    effects <- getEffects(data) |> set("altX", "grade", initialValue = 0.3) |>
      set("avAlt", "friends", on = "grade", initialValue = 0.1) |>
      set("effFrom", "age", on = "grade", initialValue = 0.1)
    list(data = data, effects = effects)
  },
  wiener = function() {
    grade <- amounts(20, 2) / 2 + c(amounts(20)) / 2
    data <- sienaDataCreate(
      friends = sienaDependent(ties(20, 2)), grade = sienaDependent(grade, type = "continuous")
    )
    list(data = data, effects = getEffects(data, onePeriodSde = TRUE))
  },
  continuous_fit = function() {
    given <- cases$continuous()
    structure(list(fit = run(settings(nsub = 0, n3 = 50), given$data, given$effects)), answers = FALSE)
  },
  within = function() {
    sets <- c("Clubs", "Clubs")
    data <- sienaDataCreate(
      clubs = sienaDependent(gaps(ties(12, m = 7, density = 0.3, up = 0.2), 0.03),
                             type = "bipartite", nodeSet = c("Actors", "Clubs")),
      near = coDyadCovar(gaps(amounts(7, 7)) - 5, nodeSets = sets),
      rivals = varDyadCovar(ties(7, 2, density = 0.3), nodeSets = sets),
      nodeSets = list(sienaNodeSet(12), sienaNodeSet(7, "Clubs"))
    )
    effects <- getEffects(data) |> set("XWX1", "near", initialValue = 0.2) |>
      set("XWX", "rivals", initialValue = 0.4) |> set("XWX2", "rivals", initialValue = -0.3)
    list(data = data, effects = effects)
  },
  option1 = function() joiners(1),
  option2 = function() joiners(2),
  option3 = function() joiners(3),
  # Only the joiners' ties are new.
  fading = function() {
    friends <- ties(14, 2, density = 0.4, up = 0)
    friends[1:2, , 1] <- friends[, 1:2, 1] <- NA
    spells <- c(list(c(1.3, 2), c(1.6, 2)), rep(list(c(1, 2)), 12))
    data <- sienaDataCreate(friends = sienaDependent(friends), spells = sienaCompositionChange(spells))
    list(data = data, effects = getEffects(data))
  },
  growing = function() {
    data <- sienaDataCreate(
      kept = sienaDependent(ties(14, down = 0)), free = sienaDependent(ties(14, down = 0), allowOnly = FALSE),
      adopted = sienaDependent(outer(sample(1:5, 14, TRUE), 1:3, "<=") * 1, type = "behavior")
    )
    list(data = data, effects = getEffects(data))
  },
  # Each variable has a period without change.
  resting = function() {
    friends <- ties(14)
    friends[, , 2] <- friends[, , 1]
    free <- ties(14)
    free[, , 2] <- free[, , 1]
    data <- sienaDataCreate(
      friends = sienaDependent(friends), free = sienaDependent(free, allowOnly = FALSE),
      drink = sienaDependent(scores(14)[, c(1, 2, 2)], type = "behavior")
    )
    list(data = data, effects = getEffects(data) |> set("Rate", type = "rate", fix = TRUE, initialValue = 1))
  },
  # Terms whose statistics differ with missing values, and some beside them that do not.
  gappy = function() {
    n <- 24
    data <- sienaDataCreate(
      friends = sienaDependent(gaps(ties(n, 4, density = 0.25), 0.15)),
      advice = sienaDependent(ties(n, 4, density = 0.12, up = 0.04)),
      clubs = sienaDependent(ties(n, 4, 8), type = "bipartite", nodeSet = c("Actors", "Clubs")),
      drink = sienaDependent(gaps(scores(n, 4), 0.15), type = "behavior"),
      smoke = sienaDependent(gaps(scores(n, 4) - 1, 0.3), type = "behavior"),
      age = coCovar(gaps(c(amounts(n)), 0.4)), size = coCovar(c(amounts(n))),
      nodeSets = list(sienaNodeSet(n), sienaNodeSet(8, "Clubs"))
    )
    effects <- getEffects(data) |> set("doubleInPop", "advice", type = "endow") |>
      set("doubleInPop", "advice") |> set("homXTransTrip", "smoke") |> set("jumpXTransTrip", "smoke") |>
      set("inPopX", "age") |> set("inPopX", "age", on = "clubs") |> set("inPopX", "size", on = "clubs") |>
      set("sameWXClosure", "advice", "smoke") |> set("sameWXClosure", "friends", "smoke", on = "clubs") |>
      set("avSim", "advice", on = "drink", type = "endow") |>
      set("effFrom", "smoke", on = "drink") |> set("effFrom", "smoke", on = "drink", type = "creation") |>
      set("avXAlt", "age", "advice", on = "drink") |> set("avXAlt", "smoke", "advice", on = "drink") |>
      set("totXInAlt", "age", "advice", on = "drink") |> set("totXInAlt", "size", "advice", on = "drink") |>
      set("avAltAltX", "size", "advice", on = "drink", type = "creation")
    list(data = data, effects = effects)
  },
  constraints = function() {
    data <- sienaDataConstraint(two_networks(14), likes, best, "higher", FALSE)
    list(data = data, effects = getEffects(data) |> set("crprod", "likes", on = "best") |>
           set("crprod", "likes", on = "dislikes") |> set("crprod", "best", on = "dislikes"))
  },
  constrained_groups = function() {
    data <- sienaGroupCreate(list(two_networks(10), two_networks(12)))
    list(data = data, effects = getEffects(data))
  },
  groups = function() {
    data <- schools()
    effects <- getEffects(data) |> set("X", "near", initialValue = 0.1) |> set("X", "contact") |>
      set("egoX", "age", initialValue = 0.1) |> set("simX", "age", initialValue = 1) |>
      set("altX", "mood", initialValue = 0.1) |> set("avSim", "friends", on = "drink", initialValue = 1)
    list(data = data, effects = effects)
  },
  group_dummies = function() {
    data <- schools()
    effects <- getEffects(data) |> set("recip", timeDummy = "3,4,6") |> set("egoX", "age") |>
      set("simX", "age") |> set("RateX", "mood", type = "rate", timeDummy = "5")
    list(data = data, effects = effects)
  },
  dummies = dummies,
  time_fixed = function() {
    given <- dummies()
    made <- RSiena:::sienaTimeFix(given$effects, sienaGroupCreate(list(given$data), singleOK = TRUE))
    structure(made, answers = FALSE)
  },
  dummies_fit = function() {
    given <- dummies()
    list(data = given$data, fit = run(settings(nsub = 0, n3 = 50), given$data, given$effects))
  },
  # A fit that has kept its data.
  whole_fit = function() {
    given <- joiners(2)
    list(fit = run(settings(nsub = 0, n3 = 50), given$data, given$effects, returnDeps = TRUE))
  },
  # All that is left after a session: two data objects, the effects, and their conditional fit.
  workspace = function() {
    n <- 30
    friends <- ties(n, density = 0.12, up = 0.05, down = 0.35)
    data <- sienaDataCreate(friends = sienaDependent(friends), sex = coCovar(sample(1:2, n, TRUE)))
    effects <- getEffects(data) |> set("cycle3", fix = TRUE, test = TRUE) |>
      includeInteraction(egoX, recip, interaction1 = c("sex", ""))
    list(data = data, effects = effects, fit = run(settings(n3 = 4000), data, effects),
         early = sienaDataCreate(friends = sienaDependent(friends[, , 1:2])),
         plain = settings(), likelihood = settings(maxlike = TRUE), waves = friends)
  },
  pairs = function() {
    data <- sienaDataCreate(allies = sienaDependent(ties(30, symmetric = TRUE)))
    list(data = data, fit = run(settings(modelType = c(allies = 4)), data, getEffects(data)))
  },
  generalized = function() {
    data <- sienaDataCreate(friends = sienaDependent(ties(25)), drink = sienaDependent(scores(25), type = "behavior"))
    effects <- getEffects(data) |> set("simX", "drink") |> set("realrecip", type = "gmm") |>
      set("simX_gmm", "drink", type = "gmm") |> set("avAlt_gmm", "friends", on = "drink", type = "gmm")
    list(data = data, effects = effects, fit = run(settings(gmm = TRUE, nsub = 1, n3 = 200), data, effects))
  },
  refused = function() {
    n <- 10
    allies <- sienaDependent(ties(n, symmetric = TRUE))
    data <- sienaDataCreate(
      friends = sienaDependent(ties(n)), allies = allies, age = coCovar(c(amounts(n))),
      drink = sienaDependent(gaps(scores(n), 0.3), type = "behavior", imputationValues = matrix(7, n, 3)),
      spells = sienaCompositionChange(rep(list(c(1, 3)), n), option = 4)
    )
    data$cCovars$age[1] <- 40
    attr(data$depvars$friends, "uponly")[1] <- TRUE
    effects <- getEffects(data) |> set("newrecip", type = "gmm") |> set("egoX", "age") |>
      set("transTies", parm = 7) |> set("inPop") |> set("gwespFF", parm = -3)
    effects$shortName[effects$shortName == "inPop"] <- "invented"
    structure(answers = FALSE, list(data = data, effects = effects, algorithm = settings(
      modelType = c(friends = 8, allies = 3), Offset = c(friends = 0, allies = 1)
    )))
  },
  halves = function() {
    x <- ties(12, symmetric = TRUE)
    half <- as(Matrix(x[, , 1], sparse = TRUE), "TsparseMatrix")
    data <- sienaDataCreate(allies = sienaDependent(x), kin = coDyadCovar(half))
    effects <- getEffects(data) |> set("density", timeDummy = "2")
    structure(list(data = data, fit = run(settings(nsub = 0, n3 = 50), data, effects)), answers = FALSE)
  },
  restricted = function() {
    clubs <- ties(12, m = 5, density = 0.4, up = 0)
    clubs[1, 1, ] <- 10
    data <- sienaDataCreate(
      allies = sienaDependent(ties(12, symmetric = TRUE)),
      clubs = sienaDependent(slices(clubs), type = "bipartite", nodeSet = c("Actors", "Clubs")),
      nodeSets = list(sienaNodeSet(12), sienaNodeSet(5, "Clubs"))
    )
    algorithm <- settings(MaxDegree = c(allies = 9, clubs = 0), modelType = c(allies = 4, clubs = 3))
    effects <- getEffects(data) |> set("inPop", on = "clubs")
    structure(list(data = data, effects = effects, algorithm = algorithm), answers = FALSE)
  },
  no_network = function() {
    data <- sienaDataCreate(drink = sienaDependent(scores(10), type = "behavior"))
    structure(list(data = data, effects = getEffects(data)), answers = FALSE)
  },
  differing = function() {
    data <- sienaDataCreate(friends = sienaDependent(ties(12)), age = coCovar(c(amounts(12))))
    effects <- getEffects(data) |> set("outRate", type = "rate", timeDummy = "2") |>
      set("reciAct", parm = 2.5) |> set("simXTransTrip", "age") |> set("outAct") |>
      set("inAct", type = "endow") |> set("Rate", type = "rate", fix = TRUE, initialValue = 3)
    structure(list(data = data, effects = effects), answers = FALSE)
  }
)

# Saving -----------------------------------------------------------------------------------------

OF_A_FIT <- c("x", "theta", "targets", "rate", "maxlike", "cconditional", "f", "effects", "requestedEffects")

# Without functions, and without the effects that play no part.
cut_down <- function(x) {
  if (inherits(x, "sienaEffects")) {
    parts <- unlist(x[x$include, c("effect1", "effect2", "effect3")])
    x <- x[x$include | x$effectNumber %in% parts | x$timeDummy != ",", ]
    x[c("functionName", "effectFn", "statisticFn", "effectPtr")] <- NULL
    attr(x, "starts") <- NULL
  } else if (inherits(x, "sienaFit")) {
    x[setdiff(names(x), OF_A_FIT)] <- NULL
    x[c("effects", "requestedEffects")] <- lapply(x[c("effects", "requestedEffects")], cut_down)
    x$x[c("FRAN", "projname")] <- NULL
    kept <- attributes(x$f)
    x$f <- x$f[names(x$f) %in% x$f$groupNames]
    attributes(x$f) <- modifyList(kept, list(names = names(x$f)))
    if (x$cconditional) attr(x$f, "condEffects") <- cut_down(attr(x$f, "condEffects"))
  }
  stopifnot(!any(rapply(list(unclass(x)), is.function, how = "unlist")))
  x
}
write <- function(objects, file) {
  save(list = names(objects), envir = list2env(lapply(objects, cut_down)), file = file, compress = "xz")
}

answers <- function(objects) {
  if (!is.null(fit <- objects$fit)) {
    return(list(theta = c(fit$rate, fit$theta), se = c(fit$vrate, fit$se), z = fit$testresulto,
                targets = as.vector(fit$targets)))
  }
  algorithm <- if (is.null(objects$algorithm)) settings() else objects$algorithm
  algorithm[c("cconditional", "nsub", "n3", "simOnly", "dolby")] <- list(FALSE, 0, N_SIMS, TRUE, FALSE)
  objects$effects$test <- FALSE
  sims <- run(algorithm, objects$data, objects$effects)
  statistics <- apply(sims$sf2, c(1, 3), sum) # sf2 is simulations x periods x parameters
  # RSiena has the rates of a continuous behavior after its effects, and netdyn before them.
  k <- with(sims$requestedEffects, order(netType == "continuous" & name != "sde"))
  list(theta = sims$theta[k], targets = as.vector(sims$targets)[k], n_sims = N_SIMS,
       mean = signif(colMeans(statistics), 5)[k], sd = signif(apply(statistics, 2, sd), 3)[k])
}

wanted <- if (length(commandArgs(TRUE))) commandArgs(TRUE) else c(names(cases), "school")
for (name in intersect(wanted, names(cases))) {
  set.seed(1)
  capture.output(objects <- suppressMessages(cases[[name]]()))
  write(objects, paste0(name, ".RData"))
  if (!isFALSE(attr(objects, "answers"))) {
    capture.output(found <- suppressWarnings(answers(objects)))
    write_json(Filter(length, found), paste0(name, ".json"), digits = 12, auto_unbox = TRUE, na = "null")
  }
  if (name == "modes") {
    saveRDS(lapply(objects, cut_down), "list.rds", compress = "xz")
    saveRDS(objects$data, "modes_data.rds", compress = "xz")
    saveRDS(cut_down(objects$effects), "modes_effects.rds", compress = "xz")
  }
}

if ("school" %in% wanted) {
  folder <- "../../../examples/school"
  pupils <- read.csv(file.path(folder, "pupils.csv"))
  arcs <- read.csv(file.path(folder, "friends.csv"))
  who <- pupils[[1]]
  friends <- array(0, c(length(who), length(who), 3))
  friends[na.omit(cbind(match(arcs$from, who), match(arcs$to, who), as.integer(factor(arcs$wave))))] <- 1
  mydata <- sienaDataCreate(
    friends = sienaDependent(friends), sex = coCovar(as.numeric(factor(pupils$sex))),
    nodeSets = list(sienaNodeSet(length(who), names = who))
  )
  myeff <- getEffects(mydata) |> set("transTrip") |> set("sameX", "sex")
  write(list(mydata = mydata, myeff = myeff), file.path(folder, "study.RData"))
}
