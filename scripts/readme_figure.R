# Draws the README's picture.
library(survival)
library(lrpredict)

fans <- Surv(genfan$hours, genfan$status)
png("docs/fans.png", 1400, 560, res = 140)
par(mfrow = 1:2, mar = c(4, 4, 3, 1))
plot(
  lr_predict(fans, "weibull", seed = 1), "probability", main = "Does the Weibull fit?",
  xlab = "Hours"
)
plot(
  lr_failures(fans, seq(500, 10000, 500), level = c(0.5, 0.95), seed = 1),
  main = "How many more fans will fail? (50% and 95%)", xlab = "Hours ahead"
)
invisible(dev.off())
