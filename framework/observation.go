package framework

// LocationScale is an optional interface of Equations, for a model in which each
// series, taken alone and given the state and covariates, is
//
//	y = mean + sd·ε
//
// where ε has mean 0, variance 1 and a law that depends on theta only. The CDF and
// partial mean of ε are then tabulated from the density once for each theta, which
// makes residuals and risk figures cheap. Without this interface they come by
// quadrature of the density at every date. Those figures trust Moments, so hold it to
// the density with conformance.CheckModel.
type LocationScale interface {
	// Moments writes, at each point, the mean and sd of the series with that index in
	// Model.Series. It must not read at.Series.
	Moments(theta []float64, series int, at Batch, mean, sd []float64)
}

// Inverter is an optional interface of the Equations of a model with one series.
// It lets an estimator keep its random numbers while the parameters change, which a
// Draw that rejects and tries again does not.
type Inverter interface {
	// Invert overwrites at.Series, at each point i, with the quantile of
	// p(y | h, θ) whose probability is Φ(normals[i]).
	Invert(theta []float64, at Batch, normals []float64)
}
