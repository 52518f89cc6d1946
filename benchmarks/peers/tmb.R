# Usage: Rscript tmb.R BUILD_FOLDER DATA_FOLDER REPEATS. Prints seconds, range and sigma per fit.
suppressMessages({library(TMB); library(Matrix)})
arguments <- commandArgs(trailingOnly = TRUE)
setwd(arguments[1])
if (!file.exists(dynlib("lgcp"))) invisible(compile("lgcp.cpp", flags = "-O3"))
dyn.load(dynlib("lgcp"))

nodes <- read.csv(file.path(arguments[2], "nodes.csv"))
stiffness <- as(readMM(file.path(arguments[2], "stiffness.mtx")), "generalMatrix")
mass <- sparseMatrix(seq_len(nrow(nodes)), seq_len(nrow(nodes)), x = nodes$mass)

fit <- function() {
  squared <- stiffness %*% Diagonal(x = 1 / nodes$mass) %*% stiffness
  data <- list(
    with_data = 1L,
    spde = lapply(list(M0 = mass, M1 = stiffness, M2 = squared), as, "TsparseMatrix"),
    covariates = cbind(1, scale(nodes[c("elev", "grad")])),
    weights = nodes$weight, events = nodes$events,
    range_rate = log(2) * 45, sigma_rate = log(2)
  )
  start <- list(
    beta = c(log(sum(nodes$events) / sum(nodes$weight)), 0, 0),
    log_range = log(141), log_sigma = 0, field = numeric(nrow(nodes))
  )
  objective <- MakeADFun(data, start, random = "field", DLL = "lgcp", silent = TRUE)
  objective <- normalize(objective, flag = "with_data")
  nlminb(objective$par, objective$fn, objective$gr)
  sdreport(objective)$value
}

for (i in seq_len(as.integer(arguments[3]))) {
  seconds <- system.time(estimates <- fit())[["elapsed"]]
  cat("result", seconds, estimates, "\n")
}
