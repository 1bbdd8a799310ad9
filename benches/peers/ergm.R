# Simulates one ERGM with ergm. Arguments: the folder of a network; whether it is directed; the size
# of its first mode, or 0; the terms; the constraints; and then the coefficients.
suppressMessages(library(ergm))
options(warn = -1)
set.seed(1)
given <- commandArgs(TRUE)
nodes <- read.csv(file.path(given[1], "nodes.csv"))
ties <- read.csv(file.path(given[1], "edges.csv"))
ties <- as.matrix(ties[ties[, 1] != ties[, 2], ])
directed <- given[2] == "True"
if (!directed) ties <- unique(t(apply(ties, 1, sort)))
modes <- if (given[3] == "0") FALSE else as.integer(given[3])
graph <- network.initialize(nrow(nodes), directed = directed, bipartite = modes)
graph <- add.edges(graph, ties[, 1], ties[, 2])
for (name in names(nodes)) graph %v% name <- nodes[[name]]
model <- as.formula(paste("graph ~", given[4]))
thin <- if (nrow(nodes) < 50) 1000 else 6000
draws <- simulate(
  model,
  coef = as.numeric(given[-(1:5)]), constraints = as.formula(paste("~", given[5])), nsim = 600,
  output = "stats", control = control.simulate.formula(MCMC.interval = thin, MCMC.burnin = 20 * thin)
)
covariance <- solve(cov(draws))
cat("\n= step", covariance %*% (summary(model) - colMeans(draws)), "\n")
cat("= se", sqrt(diag(covariance)), "\n")
