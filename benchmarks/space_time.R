# One frame by gstat's krigeST. Arguments: readings.csv, cells.csv, the frame's day, out.csv.
suppressMessages({library(sp); library(spacetime); library(gstat)})
arguments <- commandArgs(trailingOnly = TRUE)
readings <- read.csv(arguments[1])
cells <- read.csv(arguments[2])
as_time <- function(day) as.POSIXct("2005-01-01", tz = "UTC") + 86400 * day

known <- STIDF(SpatialPoints(readings[c("x", "y")]), as_time(readings$day), readings["value"])
known <- as(known, "STFDF")
day <- as.numeric(arguments[3])
targets <- STF(SpatialPoints(cells), as_time(day), endTime = as_time(day + 1))
model <- vgmST("separable", space = vgm(1, "Exp", 300000), time = vgm(1, "Exp", 2), sill = 100)
attr(model, "temporal unit") <- "days"

seconds <- system.time(
  found <- krigeST(value ~ 1, as(known, "STSDF"), targets, model, computeVar = TRUE, progress = FALSE)
)[["elapsed"]]
write.csv(found@data, arguments[4], row.names = FALSE)
cat(seconds)
