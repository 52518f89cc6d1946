# The broad field and the clumps. Each fit gives the range and sigma of both.
source("template.R")

table <- function(name) as.matrix(read.table(file.path(arguments[2], paste0(name, ".txt"))))
mass <- table("mass")[, 1]
points <- table("points")
cells <- table("cells")
data <- list(
  with_data = 1L, spde = spde_matrices(mass, sparse("stiffness")), basis = sparse("basis"),
  cell = points[, 1], weights = points[, 2], covariates = points[, -(1:2)],
  sums = table("sums")[, 1], counts = cells[, 1], layout = cells[, 2], neighbours = cells[, -(1:2)],
  layouts = table("layouts"), distances = as.matrix(dist(table("offsets"))),
  priors = table("priors")[, 1]
)
start <- list(
  beta = c(log(sum(data$counts) / sum(data$weights)), 0, 0),
  logs = c(log(data$priors[1]), 0, data$priors[3], log(0.7)),
  field = numeric(length(mass)), clumps = numeric(nrow(cells))
)
time_fits("clumps", data, start, c("field", "clumps"))
