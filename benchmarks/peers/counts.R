# Negative binomial counts at sites. Each fit gives the range, sigma and the dispersion.
source("template.R")

column <- function(name) scan(file.path(arguments[2], paste0(name, ".txt")), quiet = TRUE)
mass <- column("mass")
data <- list(
  with_data = 1L, spde = spde_matrices(mass, sparse("stiffness")), basis = sparse("basis"),
  counts = column("counts"), priors = column("priors")
)
start <- list(
  intercept = log(mean(data$counts)), logs = c(log(data$priors[1]), 0, log(0.5)),
  field = numeric(length(mass))
)
time_fits("counts", data, start, "field")
