site_name: tnsim
site_description: Energies, gradients and bit strings of variational quantum circuits on large graphs
site_dir: build/manual
use_directory_urls: false  # So that the pages also open as files.

# With --strict, each of these warnings fails the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # The reader's own fonts, and none from the network.
  icon:
    logo: material/graph-outline
  palette:
    primary: blue grey
    accent: deep orange
  features:
    - content.code.copy
    - navigation.footer
    - navigation.indexes
    - navigation.sections
    - navigation.tabs
    - search.highlight
    - toc.follow

extra_css:
  - reference/manual.css

hooks:
  - tools/manual/commands.py
  - tools/manual/repository.py

watch: [notebooks, tnsim]

markdown_extensions:
  - pymdownx.highlight:
      pygments_lang_class: true
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true
      # The same anchors as on a code host, which keeps letters such as ä.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_section_style: list
            docstring_options:
              returns_multiple_items: false
            extensions: [tools/manual/docstrings.py]
            filters: ["!^_", "^__call__$"]
            inherited_members: true
            line_length: 80
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_attribute_values: false
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_overloads: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true

# The pages under repository/ are made by tools/manual/repository.py.
nav:
  - Home: index.md
  - Tutorials:
      - tutorials/first-qaoa.md
      - tutorials/own-circuit.md
      - tutorials/qubo.md
      - tutorials/too-costly.md
      - tutorials/noisy-device.md
      - Notebooks:
          - repository/notebooks/tour.md
          - repository/notebooks/noise.md
          - repository/notebooks/kicked_ising.md
          - repository/notebooks/high_depth.md
          - repository/notebooks/local_hamiltonians.md
          - repository/notebooks/low_girth.md
          - repository/notebooks/light_cone_zy.md
          - repository/notebooks/parity.md
  - How-to guides:
      - choosing.md
      - Values and angles:
          - interface.md
          - ansatze.md
          - circuits.md
          - optimising.md
          - approximate.md
          - noise.md
          - quantities.md
          - own-costs.md
          - plots.md
      - Bit strings:
          - problems.md
          - sampling.md
          - solving.md
      - Infinite graphs and other ansätze:
          - trees.md
          - compression.md
          - low-girth.md
          - zy.md
          - parity.md
      - Commands and files:
          - command-line.md
          - long-runs.md
          - files.md
          - graph-files.md
          - circuit-files.md
      - Other libraries:
          - autodiff.md
          - backends.md
          - quimb.md
  - Explanations:
      - conventions.md
      - architecture.md
      - repository/CONTRIBUTING.md
  - Results:
      - papers.md
      - results.md
      - records.md
      - performance.md
  - Glossary: glossary.md
  - Reference:
      - reference/index.md
      - Main functions:
          - reference/values.md
          - reference/objectives.md
          - reference/optimising.md
          - reference/bit-strings.md
          - reference/reading.md
          - reference/other-libraries.md
          - reference/errors.md
      - Modules:
          - reference/analytic.md
          - reference/ansatz.md
          - reference/autodiff.md
          - reference/classical.md
          - reference/graphs.md
          - reference/guarantees.md
          - reference/hamiltonians.md
          - reference/hardware.md
          - reference/noise.md
          - reference/parity.md
          - reference/plot.md
          - reference/typing.md
      - reference/commands.md
