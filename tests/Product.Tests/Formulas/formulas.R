# Fits each line of formulas.txt to panel.csv, and writes fits.csv with this project's names for the coefficients.
# A formula is "plain" unless R aliases a column, or its rule for contrasts loses part of what the terms span.
panel <- read.csv("panel.csv", stringsAsFactors = TRUE)
renamed <- function(names) {
  names <- gsub("relevel\\(factor\\((\\w+)\\), ref = \"\\w+\"\\)", "factor(\\1)", names)
  names <- gsub("factor\\((\\w+)\\)(\\w+)", "\\1[\\2]", names)
  names <- gsub("region([a-z]+)", "region[\\1]", names)
  names <- gsub("poly\\((\\w+), [0-9]\\)([0-9])", "poly(\\1,\\2)", names)
  sub("(Intercept)", "const", names, fixed = TRUE)
}
fits <- lapply(readLines("formulas.txt"), function(text) {
  fit <- lm(as.formula(text), panel)
  factors <- Filter(is.factor, model.frame(fit))
  coding <- if (length(factors) > 0) lapply(factors, contrasts, contrasts = FALSE)
  whole <- model.matrix(terms(fit), model.frame(fit), contrasts.arg = coding)
  spans <- qr(whole)$rank == fit$rank
  data.frame(
    formula = text, term = renamed(names(coef(fit))), value = coef(fit), spans = +spans,
    plain = +(spans && !anyNA(coef(fit))), squares = mean(resid(fit)^2))
})
write.csv(do.call(rbind, fits), "fits.csv", row.names = FALSE, na = "")
