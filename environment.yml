name: cfabench
channels:
  - conda-forge
dependencies:
  - python=3.12
  - colour-science=0.4.7
  - filelock=4.2.0
  - imagecodecs=2026.8.16
  - jax=0.10.2
  - jaxlib=0.10.2
  - jinja2=3.1.6
  - jsonschema=4.26.0
  - matplotlib-base=3.11.2
  - numpy=2.5.4
  - optax=0.2.8
  - pandas=3.0.6
  - pillow=12.3.0
  - psutil=7.2.2
  - pyyaml=6.0.3
  - requests=2.34.2
  - scikit-image=0.26.0
  - scipy=1.18.1
  - tifffile=2026.9.20
  - tqdm=4.70.1
  - pip
  - pip:
      - snakemake==9.27.2
      - rawpy==0.28.0
