# Independent expected values for the tests, on data that this script draws itself.
# From this folder: Rscript make_reference.R
# Needs Debian's r-cran-proc, r-cran-bms, r-cran-plm, r-cran-sandwich and r-cran-quadprog.
suppressMessages({library(pROC); library(BMS); library(plm); library(sandwich); library(quadprog)})
set.seed(2026)
expected <- list()
keep <- function(name, values) expected[[name]] <<- data.frame(name = name, value = sprintf("%.12g", values))
store <- function(table, name) write.csv(table, name, row.names = FALSE, quote = FALSE)

# ROC curves: a continuous score, a correlated rival, and a score with many ties.
label <- rbinom(300, 1, 0.25)
shared <- rnorm(300)
scores <- data.frame(label, smooth = round(label + shared + rnorm(300) / 2, 5),
                     rival = round(label / 2 + shared + rnorm(300) / 2, 5), tied = round(label + rnorm(300)))
store(scores, "roc.csv")
curves <- lapply(scores[-1], function(x) roc(label, x, levels = c(0, 1), direction = "<"))
for (name in names(curves)) {
  partial <- sapply(c(0.5, 0.8), function(least) auc(curves[[name]], partial.auc = c(1, least),
                    partial.auc.focus = "sensitivity", partial.auc.correct = TRUE))
  keep(paste0("roc_", name), c(auc(curves[[name]]), partial, sqrt(var(curves[[name]], method = "delong"))))
}
keep("delong_p", sapply(curves[-1], function(other) roc.test(curves$smooth, other, method = "delong", paired = TRUE)$p.value))

# A logit with country effects, and errors clustered by country.
panel <- expand.grid(period = 1:50, country = 1:6)
panel$gap <- round(rnorm(300, sd = 5), 4)
panel$correction <- round(rnorm(300, sd = 2) - panel$gap / 5, 4)
panel$crisis <- rbinom(300, 1, plogis(panel$country / 4 - 2 + panel$gap / 6 + panel$correction / 4))
store(panel, "logit.csv")
fit <- glm(crisis ~ gap + correction + factor(country), binomial, panel, control = list(epsilon = 1e-14))
keep("logit_coefficients", coef(fit)[2:3])
keep("logit_errors", sqrt(diag(vcov(fit)))[2:3])
keep("logit_clustered", sqrt(diag(vcovCL(fit, cluster = ~country, type = "HC0")))[2:3])
keep("logit_fit", c(deviance(fit), AIC(fit), BIC(fit)))

# Ratios for the filters, and the dense HP filter.
ratios <- round(sapply(1:3, function(i) 80 + cumsum(0.3 + arima.sim(list(ar = 0.6, ma = 0.3), 70))), 3)
colnames(ratios) <- c("AUT", "BEL", "CAN")
store(ratios, "ratios.csv")
penalty <- function(n, smoothing) diag(n) + smoothing * crossprod(diff(diag(n), differences = 2))
gap <- function(y, smoothing = 1600) if (length(y) < 3) 0 * y else y - solve(penalty(length(y), smoothing), y)

# The full-sample ARDL of the revision at horizon 6, by plm.
rows <- do.call(rbind, lapply(1:3, function(i) {
  vintages <- lapply(1:70, function(t) gap(ratios[1:t, i]))
  one_sided <- sapply(vintages, tail, 1)
  do.call(rbind, lapply(11:70, function(t) data.frame(country = i, period = t,
    revision = vintages[[70]][t] - one_sided[t],
    known = t(unname(vintages[[t]][t - 7:10] - one_sided[t - 7:10])), past = t(unname(one_sided[t - 1:4])))))
}))
ardl <- plm(reformulate(names(rows)[-(1:3)], "revision"), rows, index = c("country", "period"), model = "within")
keep("ardl_coefficients", coef(ardl))
keep("ardl_errors", sqrt(diag(vcov(ardl))))
keep("ardl_clustered_errors", sqrt(diag(vcovHC(ardl, type = "sss", cluster = "group"))))
keep("ardl_correction_of_aut", (rows$revision - as.numeric(residuals(ardl)))[rows$country == 1])

# The restricted trend under an equality and three kinds of bound, by quadprog.
y <- ratios[, 1]
unit <- diag(70)
limits <- cbind(-unit[, 60], -unit[, 20:27], unit[, 35:38], unit[, 45:52] - unit[, 44:51])
bounds <- c(-1 - y[60], 2 - y[20:27], y[35:38] + 1.5, rep(0.9, 8))
keep("restricted_trend", solve.QP(penalty(70, 523), y, limits, bounds, meq = 1)$solution)

# ARIMA(1,1,1) with drift by conditional sum of squares.
css <- arima(diff(y), c(1, 0, 1), method = "CSS", optim.control = list(reltol = 1e-14))
keep("arima_coefficients", coef(css)[1:2])
keep("arima_forecast", y[70] + cumsum(predict(css, n.ahead = 4)$pred))

# Model averaging: every subset through lm() and BIC(), and BMS with the unit-information prior.
x <- round(matrix(rnorm(80 * 7), 80) + rnorm(80), 4)
outcome <- round(drop(x %*% c(1, -0.5, 0.25, 0.1, 0, 0, 0)) + rnorm(80), 4)
store(data.frame(outcome, x), "averaging.csv")
subsets <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), 7)))
fits <- apply(subsets, 1, function(s) if (any(s)) lm(outcome ~ x[, s]) else lm(outcome ~ 1))
weights <- exp((min(sapply(fits, BIC)) - sapply(fits, BIC)) / 2)
weights[weights < 1 / 20] <- 0
slopes <- t(sapply(1:128, function(m) replace(numeric(7), subsets[m, ], coef(fits[[m]])[-1])))
keep("inclusion", colSums(subsets * weights) / sum(weights))
keep("posterior_mean", colSums(slopes * weights) / sum(weights))
averaged <- bms(data.frame(outcome, x), g = "UIP", mprior = "uniform", mcmc = "enumerate", user.int = FALSE)
keep("inclusion_bms", coef(averaged, order.by.pip = FALSE)[, "PIP"])

store(do.call(rbind, expected), "expected.csv")
