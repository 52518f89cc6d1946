# spatstat's residuals and K function for the intensity and events that checks.py wrote.
suppressMessages(library(spatstat))
setwd(commandArgs(trailingOnly = TRUE)[1])
events <- read.csv("events.csv", header = FALSE)
window <- owin(c(0, 1000), c(0, 500))
X <- ppp(events[[1]], events[[2]], window = window)
lambda <- im(as.matrix(read.csv("intensity.csv", header = FALSE)),
             xrange = c(0, 1000), yrange = c(0, 500))
cells <- suppressWarnings(quadrat.test(X, nx = 20, ny = 10, lambda = lambda))
write(residuals(cells), "pearson.txt", ncolumns = 1)
radii <- scan("radii.txt", quiet = TRUE)
steps <- seq(0, max(radii), length.out = 32 * (length(radii) - 1) + 1)
K <- Kinhom(X, events[[3]], r = steps, correction = c("none", "translate", "isotropic"),
            renormalise = TRUE, normpower = 2)
write.csv(as.data.frame(K)[seq(33, length(steps), 32), c("un", "trans", "iso")], "k.csv",
          row.names = FALSE)
cat("spatstat", format(packageVersion("spatstat")), "\n")
