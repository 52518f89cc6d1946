// The node-rule model for TMB: the same likelihood, field and priors as the plugin's.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_INTEGER(with_data);      // Switched off by normalize(), which then finds log|Q| itself.
  DATA_STRUCT(spde, R_inla::spde_t);
  DATA_MATRIX(covariates);      // At the nodes, standardised, intercept first.
  DATA_VECTOR(weights);
  DATA_VECTOR(events);          // Each node's basis function, summed over the events.
  DATA_SCALAR(range_rate);
  DATA_SCALAR(sigma_rate);
  PARAMETER_VECTOR(beta);
  PARAMETER(log_range);
  PARAMETER(log_sigma);
  PARAMETER_VECTOR(field);

  Type range = exp(log_range), sigma = exp(log_sigma), kappa = sqrt(Type(8)) / range;
  Eigen::SparseMatrix<Type> precision =
      R_inla::Q_spde(spde, kappa) / (Type(4 * M_PI) * kappa * kappa * sigma * sigma);
  Type cost = density::GMRF(precision, false)(field);
  if (with_data == 0) return cost;

  vector<Type> eta = covariates * beta + field;
  cost += (weights * exp(eta) - events * eta).sum();
  cost += log_range + range_rate / range - log_sigma + sigma_rate * sigma;
  ADREPORT(range);
  ADREPORT(sigma);
  return cost;
}
