# Rscript write.R FOLDER SEED ROUNDS writes random tables with random options of R's writers.
# NAME.expected is laid out as write.py says.
arguments <- commandArgs(trailingOnly = TRUE)
setwd(arguments[1])
set.seed(as.integer(arguments[2]))
pick <- function(...) list(...)[[sample(...length(), 1)]]
gaps <- function(x) replace(x, runif(length(x)) < pick(0, 0.3) & seq_along(x) > 1, NA)

expect <- function(name, frame) {
  lines <- mapply(function(column, x) {
    is_number <- is.logical(x) || (is.numeric(x) && !inherits(x, "integer64"))
    cells <- if (is_number) sprintf("%.17g", as.numeric(unclass(x)))
      else if (inherits(x, "POSIXct")) sub("(..)$", ":\\1", format(x, "%Y-%m-%dT%H:%M:%S%z"))
      else as.character(x)
    paste(c(column, if (is_number) "n" else "t", ifelse(is.na(x), "", cells)), collapse = "\t")
  }, names(frame), frame)
  writeLines(enc2utf8(lines), paste0(name, ".expected"), useBytes = TRUE)
}

for (number in seq_len(as.integer(arguments[3]))) {
  rows <- c(8, 2, 70, 1200)[(number - 1) %% 4 + 1]
  name <- function(ending) paste0("r", number, ".", ending)
  plain <- data.frame(
    id = seq_len(rows), working = gaps(runif(rows) < 0.5), wage = gaps(round(rnorm(rows, 0, 30), 2)),
    count = gaps(sample(-120:120, rows, TRUE)),
    city = sample(c("west", "C\u00f3rdoba", "a b", "x,y", "say \"hi there\" now"), rows, TRUE))
  rich <- plain
  rich$region <- gaps(factor(sample(c("west", "east"), rows, TRUE), c("west", "east")))
  rich$born <- gaps(as.Date("1950-01-01") + sample(30000, rows))
  rich$seen <- .POSIXct(sample(1e9, rows), pick("UTC", "Europe/Berlin"))
  rich$code <- gaps(bit64::as.integer64("4611686018427387904") + seq_len(rows))
  rich$label <- as.character(seq_len(rows))
  rich$sorted <- sort(rnorm(rows))
  rich$latin <- iconv("Malm\u00f6", "UTF-8", "latin1")
  rich$answer <- haven::labelled(sample(1:2, rows, TRUE), c(agree = 1L))
  saveRDS(rich, name("rds"), version = pick(2, 3), compress = pick(FALSE, "gzip", "bzip2", "xz"))
  expect(name("rds"), rich)
  saveRDS(plain, name("ascii"), ascii = TRUE)

  model <- lm(id ~ sorted, rich)
  helper <- compiler::cmpfun(function(x, ...) for (i in x) if (i > 1) print(function(y) c(y, 1i, as.raw(1))))
  place <- new.env()
  place$self <- place
  save(model, helper, place, rich, file = name("RData"), version = pick(2, 3), compress = pick(FALSE, "gzip", "xz"))
  expect(name("RData"), rich)

  write.table(plain, name("txt"), sep = pick(" ", "\t", ",", ";"), row.names = pick(TRUE, TRUE, FALSE),
    na = pick("NA", ""))
  write.table(plain[1:4], name("bare"), sep = pick(" ", "\t"), quote = FALSE, dec = pick(".", ","))
  expect(name("bare"), plain[1:4])
  write.csv2(plain, name("csv"))
  foreign::write.dta(plain, name("dta"), version = pick(6L, 7L, 8L, 10L))
  for (ending in c("ascii", "txt", "csv", "dta")) expect(name(ending), plain)

  dated <- rich[c(names(plain), "born")]
  haven::write_sav(dated, name("sav"), compress = pick("byte", "none", "zsav"))
  haven::write_xpt(dated, name("xpt"), version = pick(5, 8), name = "panel")
  for (ending in c("sav", "xpt")) expect(name(ending), dated)
}

survey <- data.frame(y = 1:4, answer = haven::labelled(c(1, 2, 2, 2), c(agree = 1, disagree = 2)))
saveRDS(survey, "labels.rds")
haven::write_sav(survey, "labels.sav")
haven::write_dta(survey, "labels.dta")
foreign::write.dta(transform(survey, answer = haven::as_factor(answer)), "labels.dta7")
haven::write_dta(data.frame(y = 1:2, size = haven::labelled(1:2, c("2" = 1L, "5" = 2L))), "encoded.dta")
ranked <- data.frame(
  y = rnorm(60), school = factor(rep(c("low", "middle", "high"), 20), c("none", "low", "middle", "high")),
  grade = factor(rep(c(9, 10, 11, 9), 15)))
saveRDS(ranked, "factors.rds")
fitted <- coef(lm(y ~ school + grade, ranked))
writeLines(sprintf("%s %.17g", names(fitted), fitted), "factors.lm")
save(survey, plain, file = "two.RData")
