# Times Stan on two columns of prices, and writes each chain's seconds as JSON.
# usage: Rscript stan.R PROGRAM FILE COLUMN COLUMN ANSWER CHAINS WARMUP DRAWS SEED
args <- commandArgs(TRUE)
numbers <- setNames(as.list(as.integer(args[6:9])), c("chains", "warmup", "draws", "seed"))
prices <- read.csv(args[2], check.names = FALSE)
returns <- function(column) {
  y <- 100 * diff(log(prices[[column]]))
  y - mean(y)
}
# Debian's BH package is empty, and leaves the headers to the system.
boost <- if (!dir.exists(system.file("include", "boost", package = "BH"))) "/usr/include"
model <- rstan::stan_model(args[1], boost_lib = boost, auto_write = FALSE)
fit <- rstan::sampling(model,
  data = list(T = nrow(prices) - 1, y1 = returns(args[3]), y2 = returns(args[4])),
  pars = c("mu", "phi", "sigma", "sigma_q"), chains = numbers$chains, cores = 1,
  warmup = numbers$warmup, iter = numbers$warmup + numbers$draws, seed = numbers$seed, refresh = 0
)
seconds <- rstan::get_elapsed_time(fit)
writeLines(sprintf('{"warmup": [%s], "sampling": [%s]}', toString(seconds[, "warmup"]), toString(seconds[, "sample"])), args[5])
