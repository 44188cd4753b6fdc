// Package framework is where models and samplers meet.
//
// A model's author writes a [Model] and its [Equations]: the laws of the first
// state, of an observation and of the next state. A [Target] turns those into
// what a sampler consumes: the log density, its gradient and its metric. A
// sampler's author writes a [Sampler] and its [Kernel], and [Sample] drives the
// chains. A [Registry] finds both by name and matches what a sampler needs with
// what a model offers.
//
// # Where to start
//
//   - To change the error law or the mean of an SV model, see package sv, which needs
//     neither a Model nor Equations of you.
//   - To write any other model: [Model], then [Equations], or [Likelihood] if it has no
//     latent state. Package conformance checks it.
//   - To write a sampler: [Sampler], [Chain] and [Target].
//   - To write a point estimator: [Estimator] and [Estimation].
//   - To fit numbers that are in memory: [Problem], then [Sample] or [Estimate]. Package
//     svfit does the same from a config and a file.
//
// # What a model declares
//
// A model with Equations alone gets every general method. No method, report or command
// knows a name, so the rest is declared:
//
//   - [Model.Roles] says how each column is read, and [Model.Lags] which covariates are the
//     past of another. A [Stepper] feeds those in every simulation, filter and forecast.
//   - [ParameterRole] and [OutputRole] tell a report what it shows.
//   - [Model.Declare] gives a [Structure]: limits that join parameters, or a log variance
//     that is an AR(1). The methods that need such a form are granted from it.
//
// # Optional interfaces
//
// An evaluator may have these, and no more will be added:
//
//   - [PathDensity]: analytic derivatives, for speed.
//   - [LocationScale]: cheaper and more precise residuals and risk figures.
//   - [Conditionals], [SiteBounds]: direct draws in a Gibbs sampler.
//   - [LogSquarer], [Factorer]: the forms that a declared log variance gives, written out.
//   - [Inverter]: estimators that simulate with common random numbers.
//   - [Fallible]: a way to report a failure.
//
// A kernel may be an [Adapter] and a [Refresher].
//
// # Compatibility
//
// Structs in this package may gain fields, so write their literals with field
// names. Interfaces gain no methods: new abilities come as fields of a Structure.
// A wrapper that embeds an evaluator hides its optional interfaces and its structure,
// and so gets the derived versions, which are right for whatever the wrapper changed.
package framework
