# conda env create -f envs/environment.yaml && conda activate afs && pip install .
name: afs
channels:
  - conda-forge
dependencies:
  - python=3.11
  - cxx-compiler
  - pip
  - pip:
      - cyvcf2==0.35.0
      - demes==0.2.3
      - demesdraw==0.4.1
      - isal==1.9.1
      - jinja2==3.1.6
      - matplotlib==3.11.2
      - msprime==1.4.4
      - numpy==2.4.6
      - pandas==3.1.2
      - pgenlib==0.95.1
      - pydantic==2.14.4
      - ruamel.yaml==0.19.1
      - scipy==1.16.3
      - snakemake==9.27.2
      - tenacity==9.2.1
      - tqdm==4.70.2
      - tskit==1.0.3
      - xopen==2.1.0
      - zlib-ng==1.1.0
