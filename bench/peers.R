# Times a peer's fitting call on demeaned returns, with svfit's default priors, and prints JSON.
# usage: Rscript peers.R PEER                                 prints its version, or fails
#        Rscript peers.R PEER FILE COLUMNS MODEL NUMBER... SEED   the numbers are its function's
args <- commandArgs(TRUE)
for (package in c(args[1], "posterior", "jsonlite")) find.package(package)
if (length(args) == 1) {
  cat(format(packageVersion(args[1])))
  quit()
}
y <- lapply(read.csv(args[2], check.names = FALSE)[strsplit(args[3], ",")[[1]]], function(column) {
  if (all(column > 0)) column <- 100 * diff(log(column))
  column - mean(column)
})
model <- args[4]
elapsed <- function(call) system.time(call)[["elapsed"]]

peers <- list(
  stochvol = function(burnin, draws, seed) {
    sampler <- switch(model, "sv" = stochvol::svsample, "sv-t" = stochvol::svtsample, "sv-leverage" = stochvol::svlsample)
    sampled <- c("mu", "phi", "sigma", switch(model, "sv-t" = "nu", "sv-leverage" = "rho"))
    set.seed(seed)
    seconds <- elapsed(fit <- sampler(y[[1]], draws = draws, burnin = burnin, keeptime = "last", quiet = TRUE))
    list(seconds = seconds, ess = min(apply(as.matrix(fit$para)[, sampled], 2, posterior::ess_bulk)))
  },
  fGarch = function(calls, seed) {
    suppressPackageStartupMessages(library(fGarch))
    returns <- y[[1]]
    seconds <- numeric(calls)
    for (i in 1:calls) seconds[i] <- elapsed(fit <- garchFit(~ garch(1, 1), data = returns, include.mean = FALSE, trace = FALSE))
    list(seconds = median(seconds), maximum = -fit@fit$llh[[1]])
  },
  rstan = function(chains, warmup, draws, seed) {
    # Debian's BH package is empty, and leaves the headers to the system.
    boost <- if (!dir.exists(system.file("include", "boost", package = "BH"))) "/usr/include"
    script <- gsub("~+~", " ", sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE)), fixed = TRUE)
    program <- rstan::stan_model(file.path(dirname(script), "dcsv.stan"), boost_lib = boost, auto_write = FALSE)
    fit <- rstan::sampling(program,
      data = list(T = length(y[[1]]), y1 = y[[1]], y2 = y[[2]]), pars = c("mu", "phi", "sigma", "sigma_q"),
      chains = chains, cores = 1, warmup = warmup, iter = warmup + draws, seed = seed, refresh = 0
    )
    seconds <- rstan::get_elapsed_time(fit)
    ess <- apply(as.array(fit), 3, posterior::ess_bulk)
    list(seconds = sum(seconds), fastest = min(seconds[, "sample"]), ess = min(ess[names(ess) != "lp__"]))
  }
)
figures <- do.call(peers[[args[1]]], as.list(as.integer(args[-(1:4)])))
cat("\n", jsonlite::toJSON(figures, auto_unbox = TRUE, digits = NA), "\n", sep = "")
