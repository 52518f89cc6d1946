# One field by the node rule. Each fit gives the range and sigma.
source("template.R")

nodes <- read.csv(file.path(arguments[2], "nodes.csv"))
data <- list(
  with_data = 1L, spde = spde_matrices(nodes$mass, sparse("stiffness")),
  covariates = cbind(1, scale(nodes[c("elev", "grad")])),
  weights = nodes$weight, events = nodes$events,
  range_rate = log(2) * 45, sigma_rate = log(2)
)
start <- list(
  beta = c(log(sum(nodes$events) / sum(nodes$weight)), 0, 0),
  log_range = log(141), log_sigma = 0, field = numeric(nrow(nodes))
)
time_fits("lgcp", data, start, "field")
