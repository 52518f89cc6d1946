// The node-rule model over time for TMB: free levels, a lasting field and an autoregressive one.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  using namespace density;
  DATA_INTEGER(with_data);      // Switched off by normalize(), which then finds log|Q| itself.
  DATA_STRUCT(spde, R_inla::spde_t);
  DATA_VECTOR(weights);
  DATA_MATRIX(events);          // Nodes × periods.
  DATA_SCALAR(range_rate);
  DATA_SCALAR(sigma_rate);
  PARAMETER_VECTOR(levels);
  PARAMETER(log_range);
  PARAMETER(log_sigma);
  PARAMETER(log_time_sigma);
  PARAMETER(logit_persistence);
  PARAMETER_VECTOR(lasting);
  PARAMETER_MATRIX(changing);

  Type range = exp(log_range), sigma = exp(log_sigma), kappa = sqrt(Type(8)) / range;
  Type time_sigma = exp(log_time_sigma), persistence = invlogit(logit_persistence);
  Eigen::SparseMatrix<Type> precision =
      R_inla::Q_spde(spde, kappa) / (Type(4 * M_PI) * kappa * kappa);
  GMRF_t<Type> unit(precision, false);
  Type cost = unit(lasting / sigma), step = time_sigma * sqrt(1 - persistence * persistence);
  for (int t = 0; t < changing.cols(); t++) {
    vector<Type> fresh = changing.col(t);
    if (t > 0) fresh -= persistence * vector<Type>(changing.col(t - 1));
    cost += unit(fresh / (t > 0 ? step : time_sigma));
  }
  if (with_data == 0) return cost;

  for (int t = 0; t < changing.cols(); t++) {
    vector<Type> eta = levels(t) + lasting + vector<Type>(changing.col(t));
    cost += (weights * exp(eta) - vector<Type>(events.col(t)) * eta).sum();
  }
  cost += log_range + range_rate / range - log_sigma + sigma_rate * sigma;
  cost += sigma_rate * time_sigma - log_time_sigma - dnorm(logit_persistence, Type(0), Type(1.5), 1);
  ADREPORT(range);
  ADREPORT(sigma);
  ADREPORT(time_sigma);
  ADREPORT(persistence);
  return cost;
}
