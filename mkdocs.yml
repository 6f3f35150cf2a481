site_name: tannery
site_dir: build/site
strict: true
use_directory_urls: false
validation:
  anchors: warn
  omitted_files: warn
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [host]
          options:
            extensions: [docs/reference.py]
            filters: ["!^_", "!^bounds$"]
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false
extra_css: [wide.css]
exclude_docs: "*.py"
nav:
  - Start: index.md
  - Tutorials: [tutorials/graph.md, tutorials/matrix.md, tutorials/floor.md]
  - Codes:
      - codes.md
      - codes/graphs.md
      - codes/constituents.md
      - codes/expander.md
      - codes/coupled.md
      - codes/concatenated.md
      - codes/linear_time.md
      - codes/ldpc.md
      - codes/standards.md
      - soft.md
      - guarantees.md
  - Simulating: [simulation.md, channels.md, floors.md, campaigns.md, formats.md]
  - Theory: [bounds.md, papers.md]
  - Machines: [backends.md, gpu.md, performance.md, limits.md]
  - reference.md
  - development.md
