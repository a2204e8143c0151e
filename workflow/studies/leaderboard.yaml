title: Leaderboard
summary: Every pattern under every algorithm that takes it, at each noise level.
configurable: true
cells:
  main:
    noise: [clean, 23db, 20db, 100e]
    pictures: 2
    methods:
      - {algorithm: all, pattern: all}
views:
  - make: cfabench.studies.leaderboard.metric_tables
  - make: cfabench.studies.leaderboard.rankings
  - make: cfabench.studies.leaderboard.matrices
  - make: cfabench.studies.leaderboard.costs
  - make: cfabench.studies.leaderboard_plots.plots
  - make: cfabench.studies.leaderboard_patterns.patterns
