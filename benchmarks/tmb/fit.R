# Rscript fit.R FOLDER FRAMEWORK: compiles model.cpp in FOLDER once, fits it, and writes what it found there.
arguments <- commandArgs(trailingOnly = TRUE)
setwd(arguments[1])
suppressMessages(library(TMB))
if (!file.exists(dynlib("model"))) compile("model.cpp", "-O2", safebounds = FALSE, framework = arguments[2])
dyn.load(dynlib("model"))
source("inputs.R")

seconds <- system.time({
  model <- MakeADFun(data, list(x = start), DLL = "model", silent = TRUE)
  best <- nlminb(model$par, model$fn, model$gr, control = list(iter.max = 5000, eval.max = 10000))
  errors <- sdreport(model, best$par)
})[["elapsed"]]

writeLines(format(c(seconds, best$objective, max(abs(errors$gradient.fixed)), model$fn(start)), digits = 12), "fit.txt")
write.csv(cbind(best$par, sqrt(diag(errors$cov.fixed))), "parameters.txt", row.names = FALSE)
write.csv(cbind(errors$value, errors$sd), "series.txt", row.names = FALSE)
