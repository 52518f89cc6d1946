// The model with clumps for TMB: the plugin's cells, quadrature, fields and priors.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_INTEGER(with_data);      // Switched off by normalize(), which then finds log|Q| itself.
  DATA_STRUCT(spde, R_inla::spde_t);
  DATA_SPARSE_MATRIX(basis);    // Cells by nodes.
  DATA_IVECTOR(cell);           // Of each quadrature point.
  DATA_VECTOR(weights);
  DATA_MATRIX(covariates);
  DATA_VECTOR(sums);            // Of the covariates over the events.
  DATA_VECTOR(counts);
  DATA_IVECTOR(layout);
  DATA_IMATRIX(neighbours);     // The cell itself is last, and -1 is none.
  DATA_IMATRIX(layouts);
  DATA_MATRIX(distances);
  DATA_VECTOR(priors);          // The medians of range and sigma, and the clumps' log range.
  PARAMETER_VECTOR(beta);
  PARAMETER_VECTOR(logs);       // Range and sigma, then the same for the clumps.
  PARAMETER_VECTOR(field);
  PARAMETER_VECTOR(clumps);

  vector<Type> scales = exp(logs);
  Type kappa = sqrt(Type(8)) / scales(0);
  Eigen::SparseMatrix<Type> precision =
      R_inla::Q_spde(spde, kappa) / (Type(4 * M_PI) * kappa * kappa * scales(1) * scales(1));
  Type cost = density::GMRF(precision, false)(field);

  int width = distances.rows(), last = width - 1;
  matrix<Type> correlation(width, width), rows(layouts.rows(), width);
  for (int i = 0; i < width; i++)
    for (int j = 0; j < width; j++) {
      Type scaled = sqrt(Type(8)) * distances(i, j) / scales(2);
      correlation(i, j) = i == j ? Type(1) : scaled * besselK(scaled, Type(1));
    }
  for (int k = 0; k < layouts.rows(); k++) {
    matrix<Type> some = correlation;
    for (int i = 0; i < width; i++)
      for (int j = 0; j < width; j++)
        if (i != j && !(layouts(k, i) && layouts(k, j))) some(i, j) = 0;
    matrix<Type> inverse = atomic::matinv(some);
    rows.row(k) = inverse.row(last) / sqrt(inverse(last, last)) / scales(3);
  }
  for (int c = 0; c < clumps.size(); c++) {
    Type innovation = 0;
    for (int j = 0; j < width; j++)
      if (neighbours(c, j) >= 0) innovation += rows(layout(c), j) * clumps(neighbours(c, j));
    cost += innovation * innovation / 2;
  }
  if (with_data == 0) return cost;

  vector<Type> eta = basis * field + clumps, at_points = weights * exp(covariates * beta);
  vector<Type> exposure(clumps.size());
  exposure.setZero();
  for (int p = 0; p < cell.size(); p++) exposure(cell(p)) += at_points(p);
  cost += (exposure * exp(eta) - counts * eta).sum() - (sums * beta).sum();
  cost += logs(0) + M_LN2 * (priors(0) / scales(0) + scales(1) / priors(1) + 2 * scales(3));
  cost -= logs(1) + logs(3) + dnorm(logs(2), priors(2), Type(0.4), true);
  ADREPORT(scales);
  return cost;
}
