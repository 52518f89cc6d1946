# Usage: Rscript clumps.R BUILD_FOLDER DATA_FOLDER REPEATS. Prints seconds and four scales per fit.
suppressMessages({library(TMB); library(Matrix)})
arguments <- commandArgs(trailingOnly = TRUE)
setwd(arguments[1])
if (!file.exists(dynlib("clumps"))) invisible(compile("clumps.cpp", flags = "-O3"))
dyn.load(dynlib("clumps"))

table <- function(name) as.matrix(read.table(file.path(arguments[2], paste0(name, ".txt"))))
sparse <- function(name) as(readMM(file.path(arguments[2], paste0(name, ".mtx"))), "generalMatrix")
mass <- table("mass")[, 1]
points <- table("points")
cells <- table("cells")
stiffness <- sparse("stiffness")
given <- list(
  with_data = 1L, basis = sparse("basis"),
  cell = points[, 1], weights = points[, 2], covariates = points[, -(1:2)],
  sums = table("sums")[, 1], counts = cells[, 1], layout = cells[, 2], neighbours = cells[, -(1:2)],
  layouts = table("layouts"), distances = as.matrix(dist(table("offsets"))),
  priors = table("priors")[, 1]
)

fit <- function() {
  matrices <- list(
    M0 = sparseMatrix(seq_along(mass), seq_along(mass), x = mass), M1 = stiffness,
    M2 = stiffness %*% Diagonal(x = 1 / mass) %*% stiffness
  )
  data <- c(given, list(spde = lapply(matrices, as, "TsparseMatrix")))
  start <- list(
    beta = c(log(sum(given$counts) / sum(given$weights)), 0, 0),
    logs = c(log(given$priors[1]), 0, given$priors[3], log(0.7)),
    field = numeric(length(mass)), clumps = numeric(nrow(cells))
  )
  objective <- MakeADFun(data, start, random = c("field", "clumps"), DLL = "clumps", silent = TRUE)
  objective <- normalize(objective, flag = "with_data")
  nlminb(objective$par, objective$fn, objective$gr)
  sdreport(objective)$value
}

for (i in seq_len(as.integer(arguments[3]))) {
  seconds <- system.time(estimates <- fit())[["elapsed"]]
  cat("result", seconds, estimates, "\n")
}
