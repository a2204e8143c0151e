# For `--sdm conda`: environment.yml without cfabench itself, which each job brings along.
name: cfabench
channels:
  - conda-forge
dependencies:
  - python=3.12
  - beautifulsoup4=4.15.0
  - colour-science=0.4.7
  - filelock=4.2.0
  - imagecodecs=2026.8.16
  - jax=0.10.2
  - jaxlib=0.10.2
  - jinja2=3.1.6
  - lazy-loader=0.6
  - matplotlib-base=3.11.2
  - numpy=2.5.4
  - openpyxl=3.1.5
  - optax=0.2.8
  - pandas=3.0.6
  - pillow=12.3.0
  - platformdirs=4.13.0
  - pooch=1.9.0
  - psutil=7.2.2
  - pydantic=2.14.1
  - pyyaml=6.0.3
  - requests=2.34.2
  - python-flatbuffers=25.12.19
  - scikit-image=0.26.0
  - scipy=1.18.1
  - tabulate=0.10.0
  - tifffile=2026.9.20
  - tqdm=4.70.1
  - pip
  - pip:
      - snakemake==9.27.2
      - rawpy==0.28.0
