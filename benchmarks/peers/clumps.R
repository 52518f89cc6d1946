# The broad field and the clumps. Each fit gives the range and sigma of both.
source("template.R")

mass <- numbers("mass")[, 1]
points <- numbers("points")
cells <- numbers("cells")
data <- list(
  with_data = 1L, spde = spde_matrices(mass, sparse("stiffness")), basis = sparse("basis"),
  cell = points[, 1], weights = points[, 2], covariates = points[, -(1:2)],
  sums = numbers("sums")[, 1], counts = cells[, 1], layout = cells[, 2], neighbours = cells[, -(1:2)],
  layouts = numbers("layouts"), distances = as.matrix(dist(numbers("offsets"))),
  priors = numbers("priors")[, 1]
)
start <- list(
  beta = c(log(sum(data$counts) / sum(data$weights)), 0, 0),
  logs = c(log(data$priors[1]), 0, data$priors[3], log(0.7)),
  field = numeric(length(mass)), clumps = numeric(nrow(cells))
)
time_fits("clumps", data, start, c("field", "clumps"))
