# What the TMB scripts share. Their arguments are BUILD_FOLDER, DATA_FOLDER and REPEATS.
suppressMessages({library(TMB); library(Matrix)})
arguments <- commandArgs(trailingOnly = TRUE)

# Compiles a template if need be, then prints the seconds and the reported values of each fit.
time_fits <- function(name, data, start, random) {
  setwd(arguments[1])
  if (!file.exists(dynlib(name))) compile(paste0(name, ".cpp"), flags = "-O3")
  dyn.load(dynlib(name))
  for (i in seq_len(as.integer(arguments[3]))) {
    seconds <- system.time({
      objective <- MakeADFun(data, start, random = random, DLL = name, silent = TRUE)
      objective <- normalize(objective, flag = "with_data")
      nlminb(objective$par, objective$fn, objective$gr)
      estimates <- sdreport(objective)$value
    })[["elapsed"]]
    cat("result", seconds, estimates, "\n")
  }
}

spde_matrices <- function(mass, stiffness) {
  matrices <- list(
    M0 = sparseMatrix(seq_along(mass), seq_along(mass), x = mass), M1 = stiffness,
    M2 = stiffness %*% Diagonal(x = 1 / mass) %*% stiffness
  )
  lapply(matrices, as, "TsparseMatrix")
}

numbers <- function(name) as.matrix(read.table(file.path(arguments[2], paste0(name, ".txt"))))
sparse <- function(name) as(readMM(file.path(arguments[2], paste0(name, ".mtx"))), "generalMatrix")
