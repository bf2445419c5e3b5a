site_name: hcbench
site_description: A benchmark suite for solving the Hamiltonian cycle problem by continuous optimization
use_directory_urls: false  # so that links work from file://
exclude_docs: /site/

nav:
  - The idea: index.md
  - Tutorial: tutorial.md
  - How to:
      - Solve graphs and read files: solve.md
      - Run sweeps: sweeps.md
      - Add your own solver: own-solver.md
      - Use another language: other-languages.md
      - Add problems and formulations: own-problems.md
      - Enter the standard benchmark: standard.md
      - Make reports: reports.md
      - Track and compare results: store.md
  - Reference:
      - The protocol: protocol.md
      - Formulations: formulations.md
      - Solvers: solvers.md
      - Python API: api.md
      - Glossary: glossary.md
      - Architecture: architecture.md
      - Changelog: repository/CHANGELOG.md
  - Results:
      - Measurements: results.md
      - The papers, rerun: papers.md

theme:
  name: readthedocs
  custom_dir: docs/site/theme
  highlightjs: false  # it comes from a CDN; Pygments colours the code at build time
  search_index_only: true
  navigation_depth: 2
extra_css: [manual.css]

markdown_extensions:
  - attr_list
  - md_in_html  # for the gallery's folded tables
  - pymdownx.escapeall  # a backslash escapes <, $, & and ~ too, as on git hosts
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight: {noclasses: true, pygments_style: friendly}
  - pymdownx.superfences
  - toc:
      # The same anchors as git hosts make.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

hooks:
  - docs/site/reference.py
  - docs/site/outside_links.py
  - docs/site/offline.py
  - docs/site/search.py

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
