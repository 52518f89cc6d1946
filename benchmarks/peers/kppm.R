# Usage: Rscript kppm.R REPEATS. spatstat's minimum-contrast fit: parameters only, no map.
suppressMessages(library(spatstat))
for (i in seq_len(as.integer(commandArgs(trailingOnly = TRUE)[1]))) {
  seconds <- system.time(kppm(bei ~ elev + grad, "LGCP", data = bei.extra))[["elapsed"]]
  cat("result", seconds, "\n")
}
