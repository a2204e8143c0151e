title: Leaderboard
summary: Every pattern under every algorithm that takes it, at each noise level.
configurable: true
cells:
  main:
    noise: [clean, 23db, 20db, 100e]
    pictures: 2
    only_at: {ari: [clean]}  # it is slow, and does not denoise
    methods:
      - {algorithm: all, pattern: all}
views:
  - make: cfabench.papers.leaderboard.tables.metric_tables
    files: [mean_*, table*]
    cells: [main]
  - make: cfabench.papers.leaderboard.tables.rankings
    settings: metric
    files: [leaders, ranking*]
    cells: [main]
  - make: cfabench.papers.leaderboard.tables.matrices
    settings: metric
    files: [matrix_*, empty]
    cells: [main]
  - make: cfabench.papers.leaderboard.tables.costs
    files: [costs]
    cells: [main]
  - make: cfabench.papers.leaderboard.against_bayer.findings
  - make: cfabench.papers.leaderboard.plots.plots
    settings: metric
  - make: cfabench.papers.leaderboard.patterns.patterns
