# Times fGarch's fit of a GARCH(1, 1) with no mean to a demeaned column, and prints JSON.
# usage: Rscript fgarch.R FILE COLUMN CALLS
args <- commandArgs(TRUE)
y <- read.csv(args[1])[[args[2]]]
y <- y - mean(y)
suppressPackageStartupMessages(library(fGarch))
seconds <- numeric(as.integer(args[3]))
for (i in seq_along(seconds)) {
  seconds[i] <- system.time(fit <- garchFit(~ garch(1, 1), data = y, include.mean = FALSE, trace = FALSE))[["elapsed"]]
}
cat(sprintf('{"Seconds": %.6f, "LogLikelihood": %.6f}', median(seconds), -fit@fit$llh))
