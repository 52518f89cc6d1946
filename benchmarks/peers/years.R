# The model over time. Each fit gives the range, both sds and the persistence.
source("template.R")

mass <- numbers("mass")[, 1]
events <- numbers("events")
priors <- numbers("priors")
data <- list(
  with_data = 1L, spde = spde_matrices(mass, sparse("stiffness")), weights = mass, events = events,
  range_rate = log(2) * priors[1], sigma_rate = log(2) / priors[2]
)
start <- list(
  levels = log(colSums(events) / sum(mass)), log_range = log(priors[1]), log_sigma = 0,
  log_time_sigma = log(0.5), logit_persistence = 0, lasting = numeric(nrow(events)),
  changing = 0 * events
)
time_fits("years", data, start, c("lasting", "changing"))
