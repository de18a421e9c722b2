site_name: afs
site_description: The history of populations, and selection against it, from their genomes
use_directory_urls: false # so that the site also works from a folder
theme:
  name: material
  font: false # which would come from the network
  features: [content.code.copy, navigation.sections, navigation.footer]
extra_css: [style.css]
markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

nav:
  - Home: index.md
  - install.md
  - Tutorials:
      - tutorials/first.md
      - tutorials/many.md
      - tutorials/ld.md
      - tutorials/scan.md
      - tutorials/other_programs.md
  - Guide:
      - guide/check.md
      - guide/data.md
      - guide/samples.md
      - guide/choosing.md
      - guide/models.md
      - guide/fitting.md
      - guide/intervals.md
      - guide/many.md
      - guide/ld.md
      - guide/scan.md
      - guide/dfe.md
      - guide/selection.md
      - guide/simulation.md
      - guide/studies.md
      - guide/python.md
  - Reference:
      - reference/commands.md
      - reference/config.md
      - reference/python.md
      - guide/formats.md
      - glossary.md
  - Methods and evidence:
      - methods/check.md
      - methods/data.md
      - methods/samples.md
      - methods/solvers.md
      - methods/fitting.md
      - methods/intervals.md
      - methods/choosing.md
      - methods/many.md
      - methods/ld.md
      - methods/scan.md
      - methods/dfe.md
      - methods/paper.md
      - methods/performance.md
  - development.md
