site_name: wsparse
site_description: A syntactic parser for people who have no treebank
use_directory_urls: false

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]

nav:
  - index.md
  - Guides:
      - workbench.md
      - plain_text.md
      - transcripts.md
      - glossed.md
      - tagged_text.md
      - writing_rules.md
      - trees.md
  - Reference:
      - running.md
      - rules.md
      - formats.md
      - explaining.md
      - api.md
      - serving.md
      - scaling.md
      - limits.md
  - Methods:
      - results.md
      - papers.md
      - prior.md
      - gibbs.md
      - auto_rules.md
      - mst_em.md
      - lexical_em.md
  - The code:
      - architecture.md
      - kernels.md

validation:
  omitted_files: warn
  anchors: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_source: false
            separate_signature: true

markdown_extensions:
  - tables
  - md_in_html
  - toc: {permalink: true}
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}

extra_javascript:
  - https://cdn.jsdelivr.net/npm/mathjax@3/es5/tex-chtml.js
