# The job of ead_ratio.py in actuar: Panjer's recursion up to the mean, on the fewest cells that
# are right to 1e-6. Takes the right ratio, and prints the seconds.
suppressMessages(library(actuar))
right <- as.numeric(commandArgs(trailingOnly = TRUE)[1])
sigma <- sqrt(log(26))
mu <- log(13000) - sigma^2 / 2
total <- 6 * 13000

ratio <- function(cells) {
  step <- total / cells
  claims <- discretize(plnorm(x, mu, sigma), from = 0, to = total + step, step = step,
                       method = "unbiased", lev = levlnorm(x, mu, sigma))
  law <- suppressWarnings(aggregateDist("recursive", model.freq = "poisson", model.sev = claims,
                                        lambda = 6, x.scale = step, maxit = cells))
  sum(law((seq_len(cells) - 0.5) * step)) * step / total
}

cells <- 100
while (abs(ratio(cells) - right) > 1e-6) cells <- ceiling(cells * 1.05)
seconds <- replicate(100, {
  start <- Sys.time()
  ratio(cells)
  as.numeric(Sys.time() - start, units = "secs")
})
cat(min(seconds))
