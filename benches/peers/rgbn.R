# Times sna's exact biased net sampler. Arguments: draws, nodes, d, sigma, seed.
suppressMessages(library(sna))
given <- as.numeric(commandArgs(TRUE))
set.seed(given[5])
biases <- list(pi = 0, sigma = given[4], rho = 0, d = given[3], delta = 0)
took <- system.time(draws <- suppressWarnings(rgbn(given[1], given[2], biases, method = "cftp")))
edges <- apply(draws, 1, sum)
cat("\n= seconds", took[["elapsed"]] / given[1], "\n= missing", sum(is.na(edges)), "\n")
cat("= edges", edges[!is.na(edges)], "\n")
