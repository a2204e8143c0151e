site_name: cfabench
site_description: A reproducible benchmark for colour filter arrays with white pixels
use_directory_urls: false  # so that site/index.html opens with no server
strict: true

theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from elsewhere; Pygments colours the code instead
  navigation_depth: 3

extra_css: [site.css]
hooks: [docs/site_links.py]
exclude_docs: |
  *.py
  *.jinja
  __pycache__/

markdown_extensions:
  - tables
  - toc: {permalink: true}
  - fenced_code
  - codehilite: {noclasses: true, guess_lang: false}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start here: index.md
  - Findings: findings.md
  - Pattern gallery: patterns.md
  - Glossary: glossary.md
  - Tutorials:
      - Reproduce a paper's table: tutorials/reproduce-a-table.md
      - From an idea to a paper: tutorials/method-to-paper.md
      - Choose a pattern: tutorials/choose-a-pattern.md
  - Running:
      - Targets and settings: configuration.md
      - Results, papers and verifying: results.md
      - Suites, and results that travel: suites.md
      - The datasheet: datasheet.md
      - Slurm: cluster.md
      - Speed: speed.md
  - Adding your own:
      - A method: adding-a-method.md
      - Images: datasets.md
      - A study and its claims: studies.md
  - Raw files:
      - Demosaicing: captures.md
      - Remosaicing: remosaic.md
  - Reference:
      - Commands: commands.md
      - Python API:
          - Capture, reconstruct and measure: api/index.md
          - Building blocks: api/imaging.md
          - Studies: api/studies.md
      - All methods: methods.md
      - Bayer methods and BM3D: bayer-methods.md
      - The learned method and the pattern search: learned.md
      - Noise and the camera: camera.md
      - Metrics: metrics.md
      - Architecture: architecture.md
  - The four papers:
      - Oh 2017: oh2017.md
      - Park 2016: park2016.md
      - Park 2017: park2017.md
      - Song 2016: song2016.md
