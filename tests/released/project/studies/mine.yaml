title: My study
configurable: true
cells:
  main:
    noise: [clean]
    protocol: {make: my_views.Inner}
    methods:
      - {algorithm: all, pattern: all}
views:
  - make: cfabench.studies.views.means
    options: {name: table1, title: CPSNR, metric: cpsnr}
  - make: cfabench.studies.leaderboard.matrices
  - make: my_views.verdict
