# Prints the expected values of LikelihoodsAgainstRTests.cs: each coefficient and its standard error.
# Usage: Rscript likelihoods.R FOLDER_OF_THE_CLASSIC_DATA
suppressMessages({ library(MASS); library(survival) })
data <- function(name) read.csv(file.path(commandArgs(TRUE)[1], paste0(name, ".csv")))
show <- function(name, b, v) cat(name, "\n ", paste(sprintf("%.8g, %.6g", b, sqrt(diag(as.matrix(v)))), collapse = ", "), "\n")
slopes <- function(f, b, h) sapply(seq_along(b), function(k) {
  at <- function(s) f(replace(b, k, b[k] + s * h[k]))
  (8 * (at(1) - at(-1)) - at(2) + at(-2)) / (12 * h[k])
})
people <- function(s) crossprod(s) * nrow(s) / (nrow(s) - 1)
bartlett <- function(s, lags = 5) t(s) %*% toeplitz(pmax(0, 1 - (seq_len(nrow(s)) - 1) / (lags + 1))) %*% s
# The sandwich for each unit's log likelihood. Newton steps remove what R's own optimizer leaves, which must be little.
sandwich <- function(name, b, loglik, meat = people, h = 1e-3 * pmax(abs(b), 0.01)) {
  given <- b
  for (step in 1:3) {
    bread <- solve(-slopes(function(b) colSums(slopes(loglik, b, h)), b, h))
    b <- b + c(bread %*% colSums(slopes(loglik, b, h)))
  }
  stopifnot(abs(b - given) < 0.02 * sqrt(diag(bread)))
  show(name, b, bread %*% meat(slopes(loglik, b, h)) %*% bread)
}

d <- data("doctor_visits")
m <- glm(visits ~ school + male + factor(pmin(chronic, 2)), poisson, d); X <- model.matrix(m)
sandwich("poisson", coef(m), function(b) dpois(d$visits, exp(c(X %*% b)), log = TRUE))
y <- pmin(d$hospital, 3); X <- X[, -1]
for (method in c("logistic", "probit")) {
  m <- polr(factor(y) ~ X, method = method); F <- if (method == "probit") pnorm else plogis
  sandwich(method, c(m$zeta, coef(m)), function(b) {
    cuts <- c(-Inf, b[1:3], Inf); index <- c(X %*% b[-(1:3)])
    log(F(cuts[y + 2] - index) - F(cuts[y + 1] - index))
  })
}

d <- data("travel_mode")
choice <- function(name, X) sandwich(name, coef(clogit(d$chosen ~ X + strata(d$id))), function(b) {
  v <- c(X %*% b); c(rowsum(d$chosen * v, d$id) - log(rowsum(exp(v), d$id)))
})
choice("conditional", model.matrix(~ gcost + wait + mode, d)[, -1])
choice("multinomial", do.call(cbind, lapply(c("bus", "car", "train"), function(k) (d$mode == k) * cbind(1, d$income))))

d <- data("union"); d <- d[order(d$id, d$year), ]
# A probit with two types of people, in equal shares.
types <- function(b) log(rowMeans(sapply(c(-1, 1), function(s)
  exp(rowsum(pnorm((2 * d$union - 1) * (b[1] + b[2] * d$married + s * b[3]), log.p = TRUE), d$id)))))
sandwich("types", optim(c(0, 0, 1), function(b) -sum(types(b)), method = "BFGS")$par, types)
pairs <- which(d$year >= 1982); a <- d$union[pairs]; b <- d$union[pairs - 2]; r <- cor(a, b)
z <- function(x) (x - mean(x)) / sqrt(mean((x - mean(x))^2))
show("panel autocorrelation 2", r, people(rowsum(z(a) * z(b) - r * (z(a)^2 + z(b)^2) / 2, d$id[pairs]) / length(a)))

d <- data("mroz"); n <- nrow(d); group <- pmin(d$kidslt6, 2)
means <- tapply(d$nwifeinc, group, mean)
show("means", means, people(sapply(0:2, function(g) (group == g) * (d$nwifeinc - means[g + 1]) / sum(group == g))))
cat("medians\n ", tapply(d$nwifeinc, group, median), table(group), "\n")

y <- data("pound_dollar")$return
garch <- function(b) {
  e <- y - b[1]; v <- c(mean(e^2), filter(b[2] + b[3] * head(e, -1)^2, b[4], "recursive", init = mean(e^2)))
  dnorm(e, 0, sqrt(v), log = TRUE)
}
sandwich("garch", nlminb(c(0, 0.05, 0.1, 0.8), function(b) -sum(garch(b)), lower = c(-1, 1e-4, 0, 0))$par, garch, bartlett, rep(3e-5, 4))

y <- data("lake_huron")$level; n <- length(y)
m <- arima(y, c(1, 0, 1), method = "CSS")
sandwich("arma", c(coef(m)[c(3, 1, 2)], m$sigma2), function(b)
  c(0, dnorm(filter(y[-1] - b[1] - b[2] * (y[-n] - b[1]), -b[3], "recursive"), 0, sqrt(b[4]), log = TRUE)), bartlett, rep(1e-3, 4))
r <- acf(y, 2, plot = FALSE)$acf[-1]; e <- y - mean(y)
show("acf", r, bartlett(sapply(1:2, function(k) {
  lagged <- c(rep(0, k), head(e, -k))
  (e * lagged - r[k] * e^2 - e * (sum(lagged) + sum(e[-(1:k)])) / n) / sum(e^2)
})))
