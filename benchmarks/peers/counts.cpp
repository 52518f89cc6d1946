// Negative binomial counts at sites for TMB: the same likelihood, field and priors as the plugin's.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_INTEGER(with_data);      // Switched off by normalize(), which then finds log|Q| itself.
  DATA_STRUCT(spde, R_inla::spde_t);
  DATA_SPARSE_MATRIX(basis);    // Sites by nodes.
  DATA_VECTOR(counts);
  DATA_VECTOR(priors);          // The medians of the range and of sigma.
  PARAMETER(intercept);
  PARAMETER_VECTOR(logs);       // Of the range, sigma and the dispersion.
  PARAMETER_VECTOR(field);

  vector<Type> values = exp(logs);
  Type kappa = sqrt(Type(8)) / values[0];
  Eigen::SparseMatrix<Type> precision =
      R_inla::Q_spde(spde, kappa) / (Type(4 * M_PI) * kappa * kappa * values[1] * values[1]);
  Type cost = density::GMRF(precision, false)(field);
  if (with_data == 0) return cost;

  vector<Type> mean = exp(intercept + (basis * field.matrix()).array());
  vector<Type> variance = mean + values[2] * mean * mean;
  cost -= dnbinom2(counts, mean, variance, true).sum();
  cost += logs[0] + log(2.0) * priors[0] / values[0] - logs[1] + log(2.0) * values[1] / priors[1];
  cost += values[2] / 2 - logs[2];
  ADREPORT(values);
  return cost;
}
