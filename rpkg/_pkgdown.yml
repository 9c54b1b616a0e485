template:
  bootstrap: 5

reference:
  - title: Predict
    contents: [lr_predict, lr_failures, targets, lr_statistic]
  - title: Topics
    contents: [lr_methods, lr_censoring, lr_regression, lr_batches, lr_groups]
  - title: Read data
    contents: [as_censored, lr_nevada]
  - title: Families
    contents: [lr_families, lr_compare, lr_family]
  - title: Monitor
    contents: [lr_assess, lr_power]
  - title: Read a result
    contents: [print.lr_prediction, plot.lr_prediction, tidy.lr_prediction, coef.lr_prediction]
  - title: Measure coverage
    contents: [lr_coverage, plot.lr_coverage]

articles:
  - title: Practice
    navbar: ~
    contents: [lrpredict, warranty, monitoring, control-limits, batches, extremes, questions]
  - title: Evidence
    navbar: Evidence
    contents: [exact-against-bootstrap, paper-studies]
